/* The "socket" is a file that holds the offer, and an importer duplicates the handles itself, so an
 * exporter at a breakpoint can still be opened. Everyone present locks a slot of that file. */

#define TEXSCOPE_EXPORTER_SLOT_ TEXSCOPE_MAX_IMPORTERS_

typedef struct texscope_notice_ {
  texscope_offer_ offer;
  int32_t pids[TEXSCOPE_MAX_IMPORTERS_ + 1]; /* by slot */
} texscope_notice_;

static inline int texscope_read_notice_(int64_t file, texscope_notice_* notice) {
  OVERLAPPED start = texscope_at_(0);
  DWORD size;
  return ReadFile(texscope_handle_(file), notice, sizeof *notice, &size, &start) &&
         size == sizeof *notice && notice->offer.magic == TEXSCOPE_OFFER_MAGIC_;
}
