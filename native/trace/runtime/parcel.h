// How a traced process on Linux passes an fd to the hub: one connection for each.
#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include <cstdint>
#include <cstring>
#include <string>

namespace texscope::trace {

// A ticket, with room for the one fd that travels with it.
struct Parcel {
  Parcel() = default;
  Parcel(const Parcel&) = delete;

  void attach(int fd) {
    cmsghdr* rights = CMSG_FIRSTHDR(&header);
    rights->cmsg_len = CMSG_LEN(sizeof fd);
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    std::memcpy(CMSG_DATA(rights), &fd, sizeof fd);
  }

  uint64_t ticket = 0;
  iovec body{&ticket, sizeof ticket};
  alignas(cmsghdr) char control[CMSG_SPACE(sizeof(int))] = {};
  msghdr header{
      .msg_iov = &body, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
};

inline int openParcelSocket() {
  return socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

// False if the path is too long for a socket.
inline bool parcelAddress(const std::string& folder, sockaddr_un& address) {
  const std::string path = folder + "/hub";
  address = {AF_UNIX};
  if (path.size() >= sizeof address.sun_path) return false;
  std::memcpy(address.sun_path, path.data(), path.size());
  return true;
}

}  // namespace texscope::trace
