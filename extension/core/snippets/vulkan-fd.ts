/** The routes whose handle is an fd: opaque, dma-buf, and host memory. */
import type { FullDescriptor } from '../descriptor';
import { HANDLE_TYPES } from '../handle-types';
import type { TextureRecord } from '../session';
import { cString, lines } from './literals';
import { importMapping } from './vulkan-host';
import type { VulkanRoute } from './vulkan-program';

const fromSocket = (
  path: string,
) => `// The exporter sends the fd to whoever connects, and lists it as an importer while it stays connected.
static int obtainFd() {
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  std::strncpy(address.sun_path, ${cString(path)}, sizeof address.sun_path - 1);
  const int link = socket(AF_UNIX, SOCK_STREAM, 0);
  CHECK(connect(link, reinterpret_cast<sockaddr*>(&address), sizeof address));
  char description[1024];
  alignas(cmsghdr) char control[CMSG_SPACE(2 * sizeof(int))];
  iovec body{description, sizeof description};
  msghdr message{};
  message.msg_iov = &body;
  message.msg_iovlen = 1;
  message.msg_control = control;
  message.msg_controllen = sizeof control;
  CHECK(recvmsg(link, &message, 0) <= 0 || !CMSG_FIRSTHDR(&message));
  int fd;
  std::memcpy(&fd, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof fd);
  return fd;
}`;

const fromProcess = ({
  pid = 0,
  handle = 0n,
}: FullDescriptor) => `// Copies the fd out of the exporter. Under Yama's ptrace_scope=1, only its ancestors may.
static int obtainFd() {
  const int exporter = syscall(SYS_pidfd_open, ${pid}, 0);
  const int fd = exporter < 0 ? -1 : syscall(SYS_pidfd_getfd, exporter, ${handle}, 0);
  if (fd < 0) {
    std::perror("Cannot copy fd ${handle} of process ${pid}");
    std::exit(1);
  }
  close(exporter);
  return fd;
}`;

const QUERY_FD = `  VkMemoryFdPropertiesKHR allowed{VK_STRUCTURE_TYPE_MEMORY_FD_PROPERTIES_KHR};
  CHECK(DEVICE_FUNCTION(vkGetMemoryFdPropertiesKHR)(device, handleType, fd, &allowed));
  types &= allowed.memoryTypeBits;`;

const IMPORT_FD = `  // A successful import consumes the fd: do not close it.
  const VkImportMemoryFdInfoKHR import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, next, handleType, fd};`;

const IMPORT_MAPPING = importMapping(
  'mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0)',
  'mapping == MAP_FAILED',
  'close(fd)',
);

export function fdRoute({ descriptor, device }: TextureRecord): VulkanRoute {
  const { handleType, socket, tiling } = descriptor;
  const extensions = [HANDLE_TYPES[handleType].extension];
  if (handleType === 'DMA_BUF') {
    extensions.push(HANDLE_TYPES.OPAQUE_FD.extension);
    extensions.push(...device.extensions.filter((name) => name.endsWith('queue_family_foreign')));
  }
  if (tiling === 'DRM_FORMAT_MODIFIER') {
    extensions.push('VK_EXT_image_drm_format_modifier', 'VK_KHR_image_format_list');
  }
  const mapped = handleType === 'HOST_ALLOCATION';
  const headers = [
    ...(mapped ? ['sys/mman'] : []),
    ...(socket === undefined ? ['sys/syscall'] : ['sys/socket', 'sys/un']),
    'unistd',
  ];
  return {
    compile: 'c++ -std=c++17 import.cpp -o import -lvulkan -pthread && ./import texture.raw',
    includes: lines(...headers.map((name) => `#include <${name}.h>`)),
    extensions,
    functions: socket === undefined ? fromProcess(descriptor) : fromSocket(socket),
    import: lines(
      '  const int fd = obtainFd();',
      handleType === 'DMA_BUF' && QUERY_FD,
      mapped ? IMPORT_MAPPING : IMPORT_FD,
    ),
  };
}
