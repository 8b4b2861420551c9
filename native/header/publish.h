/* The steps of publishing that follow once the name is claimed, as `result` says. */
static inline texscope_result texscope_finish_offer_(texscope_publication* p,
                                                     texscope_result result, const char* name,
                                                     int listed,
                                                     texscope_publication** publication) {
  const texscope_texture* t = &p->offer.texture;
  if (result == TEXSCOPE_OK && t->keyed_mutex == TEXSCOPE_SOFTWARE_MUTEX) {
    result = texscope_path_(p->mutex_path, name, ".mutex");
    if (result == TEXSCOPE_OK) result = texscope_create_mutex_(p->mutex_path);
    texscope_trace_guard_(result, name, t);
  }
#ifndef _WIN32
  if (result == TEXSCOPE_OK) result = texscope_start_serving_(p);
#endif
  if (result == TEXSCOPE_OK && listed) {
    result = texscope_list_(p->list_path, name, t, p->socket_path, p->mutex_path);
  }
  if (result == TEXSCOPE_OK) {
    *publication = p;
  } else {
    texscope_unpublish(p);
  }
  return result;
}

static inline texscope_result texscope_publish(const char* name, const texscope_texture* texture,
                                               texscope_publication** publication) {
  return texscope_offer_texture_(name, texture, 1, publication);
}
