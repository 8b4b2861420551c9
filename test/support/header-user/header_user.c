/* A strict C99 user of texscope.h. Each line of input is a call, and each line of output its
 * result. header_user NAME */
#include <texscope.h>

static const char* name;
static texscope_mutex mutex;
static texscope_publication* publication;

static texscope_result publish(void) {
  texscope_texture texture = {.handle = open("/dev/null", O_RDONLY), .handle_type = 1};
  texture.keyed_mutex = TEXSCOPE_SOFTWARE_MUTEX;
  const texscope_result result = texscope_publish(name, &texture, &publication);
  close((int)texture.handle);
  return result;
}

static texscope_result connect_once(uint32_t timeout_ms) {
  texscope_texture texture;
  texscope_connection connection;
  return texscope_open(name, timeout_ms, &texture, &connection);
}

/* The key is a counter, so a turn that overlapped another would lose a count. */
static texscope_result count_up(uint64_t turns) {
  texscope_result result = TEXSCOPE_OK;
  for (uint64_t key; turns-- > 0 && result == TEXSCOPE_OK;) {
    result = texscope_mutex_borrow(&mutex, &key, TEXSCOPE_INFINITE);
    if (turns % 64 == 0) usleep(1);
    if (result == TEXSCOPE_OK) result = texscope_mutex_release(&mutex, key + 1);
  }
  return result;
}

static void print_status(void) {
  texscope_mutex_status status;
  texscope_mutex_query(&mutex, &status);
  printf("key %" PRIu64 " holder %d abandoned %d", status.key, status.holder_pid, status.abandoned);
  for (uint32_t i = 0; i < status.waiter_count; ++i) {
    printf(" waiter %d wants %" PRIu64, status.waiters[i].pid, status.waiters[i].key);
  }
  puts("");
}

static int open_fds(void) {
  int count = 0;
  for (int fd = 0; fd < 256; ++fd) count += fcntl(fd, F_GETFD) >= 0;
  return count;
}

static void send_damaged_offer(int link) {
  texscope_offer_ offer = {TEXSCOPE_OFFER_MAGIC_, {.handle_type = 1}};
  for (int i = rand() % 24; i > 0; --i) ((uint8_t*)&offer)[rand() % sizeof offer] = (uint8_t)rand();
  const int fds[16] = {0};
  const size_t fd_bytes = sizeof(int) * (rand() % 4 ? 1 + rand() % 2 : rand() % 16);
  uint64_t control[16] = {0};
  struct iovec body = {&offer, rand() % 8 ? sizeof offer : rand() % sizeof offer};
  struct msghdr message = {.msg_iov = &body, .msg_iovlen = 1, .msg_control = control};
  message.msg_controllen = CMSG_SPACE(fd_bytes);
  struct cmsghdr* rights = CMSG_FIRSTHDR(&message);
  *rights = (struct cmsghdr){CMSG_LEN(fd_bytes), SOL_SOCKET, SCM_RIGHTS};
  memcpy(CMSG_DATA(rights), fds, fd_bytes);
  sendmsg(link, &message, 0);
}

static void fuzz(uint64_t seed, uint32_t rounds) {
  const int before = open_fds();
  uint32_t accepted = 0, wrong = 0;
  srand((unsigned)seed);
  for (uint32_t round = 0; round < rounds; ++round) {
    int ends[2];
    socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
    send_damaged_offer(ends[0]);
    close(ends[0]);
    texscope_texture texture;
    if (texscope_receive_(ends[1], &texture) == TEXSCOPE_OK) {
      ++accepted;
      wrong += texture.plane_count > 4 || texture.mips == 0 ||
               (texture.handle >= 0 && texture.handle < 3);
      texscope_close_fd_(texture.handle);
      texscope_close_fd_(texture.semaphore);
    }
    close(ends[1]);
  }
  printf("accepted %u wrong %u leaked %d\n", accepted, wrong, open_fds() - before);
}

static texscope_result call(const char* verb, uint64_t key, uint32_t ms) {
  if (!strcmp(verb, "publish")) return publish();
  if (!strcmp(verb, "connect")) return connect_once((uint32_t)key);
  if (!strcmp(verb, "open")) return texscope_mutex_open(name, &mutex);
  if (!strcmp(verb, "acquire")) return texscope_mutex_acquire(&mutex, key, ms);
  if (!strcmp(verb, "borrow")) return texscope_mutex_borrow(&mutex, &key, ms);
  if (!strcmp(verb, "release")) return texscope_mutex_release(&mutex, key);
  if (!strcmp(verb, "reset")) return texscope_mutex_reset(&mutex);
  if (!strcmp(verb, "count")) return count_up(key);
  abort();
}

int main(int argc, char** argv) {
  const char* results[] = {"ok",        "timeout",     "abandoned",   "misuse",
                           "not-found", "name-in-use", "bad-name",    "denied",
                           "bad-data",  "full",        "system-error"};
  char line[100], verb[16];
  name = argv[argc - 1];
  setvbuf(stdout, NULL, _IOLBF, 0);
  while (fgets(line, sizeof line, stdin)) {
    uint64_t key = 0;
    uint32_t ms = 0;
    sscanf(line, "%15s %" SCNu64 " %" SCNu32, verb, &key, &ms);
    if (!strcmp(verb, "query")) {
      print_status();
    } else if (!strcmp(verb, "fuzz")) {
      fuzz(key, ms);
    } else {
      puts(results[call(verb, key, ms)]);
    }
  }
  texscope_mutex_close(&mutex);
  texscope_unpublish(publication);
  return 0;
}
