// The socket between the two sides: numbers, with an fd attached to some.
#pragma once

#include <sys/socket.h>
#include <unistd.h>

#include "trace/runtime/parcel.h"

struct Link {
  int socket;

  void send(uint64_t number, int fd = -1) const {
    texscope::trace::Parcel parcel;
    parcel.ticket = number;
    if (fd >= 0) {
      parcel.attach(fd);
    } else {
      parcel.header.msg_controllen = 0;
    }
    sendmsg(socket, &parcel.header, MSG_NOSIGNAL);
  }

  // 0 once the other side has gone.
  uint64_t receive(int* fd = nullptr) const {
    texscope::trace::Parcel parcel;
    if (recvmsg(socket, &parcel.header, 0) > 0 && fd) {
      std::memcpy(fd, CMSG_DATA(CMSG_FIRSTHDR(&parcel.header)), sizeof *fd);
    }
    return parcel.ticket;
  }
};
