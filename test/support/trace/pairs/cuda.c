/* What CUDA's import of an opaque fd does that a trace can see: it takes the fd, and closes it. */
#include <unistd.h>

int importExternalMemory(int fd) { return close(fd); }
