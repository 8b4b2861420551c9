// The addon's calls for the trace hub on Linux; see extension/engine/trace/hub-calls.ts.
#include <fcntl.h>
#include <linux/kcmp.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "addon/binding.h"
#include "os/posix.h"
#include "trace/hub/hub_records.h"
#include "trace/runtime/parcel.h"

namespace texscope::addon {
namespace {

// Fds in flight count against a limit that the program's own sockets share, so few may wait.
constexpr int kBacklog = 256;

struct Folder {
  std::string folder;
  TEXSCOPE_FIELDS(folder)
};

struct Socket {
  uint64_t handle = 0;
  TEXSCOPE_FIELDS(handle)
};

Socket listenForParcels(const Folder& args) {
  sockaddr_un address;
  if (!trace::parcelAddress(args.folder, address)) {
    throw Error("limit-exceeded", "The path " + args.folder + " is too long for a socket",
                "Set TEXSCOPE_RUNTIME_DIR to a shorter one.");
  }
  const int fd = trace::openParcelSocket();
  if (fd < 0) throw os::systemError("open the trace's socket");
  os::UniqueHandle listener(fd);
  if (bind(fd, reinterpret_cast<sockaddr*>(&address), sizeof address) || listen(fd, kBacklog)) {
    throw os::systemError("open the trace's socket");
  }
  return {listener.release()};
}

struct Sockets {
  uint64_t listener = 0;
  std::vector<uint64_t> waiting;
  TEXSCOPE_FIELDS(listener, waiting)
};

struct Received {
  uint64_t ticket = 0, handle = 0;
  TEXSCOPE_FIELDS(ticket, handle)
};

struct Delivery {
  std::vector<Received> parcels;
  std::vector<uint64_t> waiting;
  TEXSCOPE_FIELDS(parcels, waiting)
};

void receive(int connection, Delivery& delivery) {
  trace::Parcel parcel;
  const ssize_t size = recvmsg(connection, &parcel.header, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
  if (size < 0 && errno == EAGAIN && delivery.waiting.size() < kBacklog) {
    return delivery.waiting.push_back(connection);
  }
  close(connection);
  const cmsghdr* rights = size < 0 ? nullptr : CMSG_FIRSTHDR(&parcel.header);
  if (!rights || rights->cmsg_type != SCM_RIGHTS) return;
  // The padding has room for a second fd, which no sender of ours would add.
  for (size_t i = 0; CMSG_LEN((i + 1) * sizeof(int)) <= rights->cmsg_len; ++i) {
    int fd;
    std::memcpy(&fd, CMSG_DATA(rights) + i * sizeof fd, sizeof fd);
    if (i == 0 && size == sizeof parcel.ticket) {
      delivery.parcels.push_back({parcel.ticket, static_cast<uint64_t>(fd)});
    } else {
      close(fd);
    }
  }
}

Delivery receiveParcels(const Sockets& args) {
  Delivery delivery;
  for (const uint64_t connection : args.waiting) receive(static_cast<int>(connection), delivery);
  for (int i = 0; i <= 2 * kBacklog; ++i) {
    const int connection = accept4(static_cast<int>(args.listener), nullptr, nullptr, SOCK_CLOEXEC);
    if (connection < 0) break;
    receive(connection, delivery);
  }
  return delivery;
}

struct File {
  uint32_t fd = 0;
  TEXSCOPE_FIELDS(fd)
};

struct Answer {
  bool yes = false;
  TEXSCOPE_FIELDS(yes)
};

Answer isLocked(const File& args) { return {flock(args.fd, LOCK_SH | LOCK_NB) != 0}; }

// Containers often forbid kcmp; Linux 6.10 added an fcntl that needs no rights.
Match findSameObject(const Candidates& args) {
  constexpr int kDupfdQuery = 1027;
  const int fd = static_cast<int>(args.handle), self = getpid();
  for (uint32_t i = 0; i < args.among.size(); ++i) {
    const int other = static_cast<int>(args.among[i]);
    long same = fcntl(fd, kDupfdQuery, other);
    if (same < 0) {
      const long order = syscall(SYS_kcmp, self, self, KCMP_FILE, fd, other);
      if (order < 0) return {{}, false};
      same = order == 0;
    }
    if (same) return {i};
  }
  return {};
}

const Binding kBindings[] = {
    {"listenForParcels", now(&listenForParcels)},
    {"receiveParcels", now(&receiveParcels)},
    {"isLocked", now(&isLocked)},
    {"findSameObject", now(&findSameObject)},
};

}  // namespace
}  // namespace texscope::addon
