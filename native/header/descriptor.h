static inline void texscope_print_string_(FILE* file, const char* text) {
  fputc('"', file);
  for (; *text; ++text) {
    const unsigned char c = (unsigned char)*text;
    fprintf(file, c < ' ' || c == '"' || c == '\\' ? "\\u%04x" : "%c", c);
  }
  fputc('"', file);
}

static inline void texscope_print_uuid_(FILE* file, const char* field, const uint8_t* uuid) {
  const uint8_t unset[16] = {0};
  if (memcmp(uuid, unset, sizeof unset) == 0) return;
  fprintf(file, ",\"%s\":\"", field);
  for (int i = 0; i < 16; ++i) fprintf(file, "%02x", uuid[i]);
  fputc('"', file);
}

/* The descriptor that lists a texture in Texscope. `socket` may be null. */
static inline void texscope_print_descriptor_(FILE* file, const texscope_texture* t, int32_t pid,
                                              const char* name, const char* socket,
                                              const char* mutex) {
  fprintf(file,
          "{\"version\":1,\"name\":\"%s\",\"pid\":%d,\"handle\":\"%" PRId64
          "\",\"handleType\":\"vulkan:%u\",\"format\":\"vulkan:%u\",\"width\":%u,\"height\":%u,"
          "\"mips\":%u,\"layers\":%u,\"tiling\":%u,\"flags\":%u,\"layout\":%u,\"offset\":\"%" PRIu64
          "\",\"memoryTypeIndex\":%u,\"dedicated\":%s",
          name, (int)pid, t->handle, t->handle_type, t->format, t->width, t->height, t->mips,
          t->layers, t->tiling, t->flags, t->layout, t->offset, t->memory_type_index,
          t->dedicated ? "true" : "false");
  if (t->io_surface_id) fprintf(file, ",\"ioSurfaceId\":%" PRIu64, t->io_surface_id);
  if (t->usage) fprintf(file, ",\"usage\":%u", t->usage);
  if (t->allocation_size) fprintf(file, ",\"allocationSize\":\"%" PRIu64 "\"", t->allocation_size);
  texscope_print_uuid_(file, "deviceUuid", t->device_uuid);
  texscope_print_uuid_(file, "driverUuid", t->driver_uuid);
  if (t->tiling > 1) fprintf(file, ",\"modifier\":\"%" PRIu64 "\"", t->modifier);
  for (uint32_t i = 0; i < t->plane_count; ++i) {
    fprintf(file, "%s{\"offset\":\"%" PRIu64 "\",\"rowPitch\":\"%" PRIu64 "\"}%s",
            i ? "," : ",\"planes\":[", t->planes[i].offset, t->planes[i].row_pitch,
            i + 1 == t->plane_count ? "]" : "");
  }
  if (t->semaphore_handle_type) {
    fprintf(file, ",\"semaphore\":{\"handleType\":%u,\"type\":\"%s\",\"handle\":\"%" PRId64 "\"}",
            t->semaphore_handle_type, t->semaphore_is_timeline ? "timeline" : "binary",
            t->semaphore);
  }
  if (t->keyed_mutex == TEXSCOPE_NATIVE_MUTEX) fputs(",\"keyedMutex\":{\"kind\":\"native\"}", file);
  if (t->keyed_mutex == TEXSCOPE_SOFTWARE_MUTEX) {
    fputs(",\"keyedMutex\":{\"kind\":\"software\",\"path\":", file);
    texscope_print_string_(file, mutex);
    fputc('}', file);
  }
  if (socket) {
    fputs(",\"socket\":", file);
    texscope_print_string_(file, socket);
  }
  fputs("}\n", file);
}

/* Written under another name first, so that no reader sees half of it. */
static inline texscope_result texscope_list_(char path[TEXSCOPE_MAX_PATH], const char* name,
                                             const texscope_texture* texture, const char* socket,
                                             const char* mutex) {
  char draft[TEXSCOPE_MAX_PATH];
  texscope_result result = texscope_path_(draft, name, ".new");
  if (result == TEXSCOPE_OK) result = texscope_path_(path, name, ".texscope.json");
  if (result != TEXSCOPE_OK) return result;
  FILE* file = texscope_create_text_(draft);
  if (!file) return TEXSCOPE_SYSTEM_ERROR;
  texscope_print_descriptor_(file, texture, texscope_pid_(), name, socket, mutex);
  return fclose(file) == 0 && texscope_replace_(draft, path) ? TEXSCOPE_OK : TEXSCOPE_SYSTEM_ERROR;
}
