// The calls of extension/engine/addon/os-calls.ts that offer a texture or open one on offer.
#include "addon/binding.h"
#include "addon/header_results.h"

namespace texscope::addon {
namespace {

// Destroyed at exit, which removes the sockets of a process that did not release its textures.
Numbered<texscope_publication> publications;

struct Directory {
  std::string path;
  TEXSCOPE_FIELDS(path)
};

Directory runtimeDirectory(const Nothing&) {
  char path[TEXSCOPE_MAX_PATH];
  const texscope_result result = texscope_directory_(path);
  check(result, std::string("The directory ") + path + " cannot be used");
  return {path};
}

struct PublishArgs {
  std::string name;
  Handles handles;
  std::optional<ImageSpec> image;
  std::optional<std::string> deviceUuid, driverUuid;
  bool keyedMutex = false;
  TEXSCOPE_FIELDS(name, handles, image, deviceUuid, driverUuid, keyedMutex)
};

void copyUuid(const std::optional<std::string>& hex, std::span<uint8_t, 16> bytes) {
  if (!hex || hex->size() != 2 * bytes.size()) return;
  for (size_t i = 0; i < bytes.size(); ++i) {
    bytes[i] = static_cast<uint8_t>(std::stoul(hex->substr(2 * i, 2), nullptr, 16));
  }
}

texscope_texture offerOf(const PublishArgs& args) {
  const ImageSpec image = args.image.value_or(ImageSpec{});
  texscope_texture offer{
      .handle = static_cast<int64_t>(args.handles.memory),
      .handle_type = image.handleType.bit,
      .format = image.format.vulkan,
      .width = image.width,
      .height = image.height,
      .mips = image.mips,
      .layers = image.layers,
      .tiling = image.tiling,
      .usage = image.usage,
      .flags = image.flags,
      .layout = image.layout,
      .allocation_size = static_cast<uint64_t>(image.allocationSize.value_or(0)),
      .offset = static_cast<uint64_t>(image.offset),
      .memory_type_index = image.memoryTypeIndex.value_or(0),
      .dedicated = image.dedicated.value_or(false),
      .modifier = image.modifier.value_or(0),
      .io_surface_id = args.handles.ioSurfaceId.value_or(0),
  };
  copyUuid(args.deviceUuid, offer.device_uuid);
  copyUuid(args.driverUuid, offer.driver_uuid);
  if (args.keyedMutex) offer.keyed_mutex = TEXSCOPE_SOFTWARE_MUTEX;
  if (image.nativeMutex) offer.keyed_mutex = TEXSCOPE_NATIVE_MUTEX;
  for (const PlaneLayout& plane : image.planes) {
    if (offer.plane_count == std::size(offer.planes)) break;
    offer.planes[offer.plane_count++] = {static_cast<uint64_t>(plane.offset),
                                         static_cast<uint64_t>(plane.rowPitch)};
  }
  if (args.handles.semaphore) {
    // A loan has no image: any type tells the header to send the second handle.
    const SemaphoreSpec semaphore = image.semaphore.value_or(SemaphoreSpec{1});
    offer.semaphore = static_cast<int64_t>(*args.handles.semaphore);
    offer.semaphore_handle_type = semaphore.handleType;
    offer.semaphore_is_timeline = semaphore.timeline;
  }
  return offer;
}

struct Published {
  uint32_t publication = 0;
  std::optional<std::string> socket, mutexPath;
  TEXSCOPE_FIELDS(publication, socket, mutexPath)
};

std::optional<std::string> unlessEmpty(const char* text) {
  return *text ? std::optional<std::string>(text) : std::nullopt;
}

Published publish(const PublishArgs& args) {
  const texscope_texture offer = offerOf(args);
  texscope_publication* made = nullptr;
  // The engine writes the descriptor file itself, with more than the header knows.
  check(texscope_offer_texture_(args.name.c_str(), &offer, false, &made),
        "The name " + args.name + " was not published");
  return {publications.add({made, texscope_unpublish}), unlessEmpty(made->socket_path),
          unlessEmpty(made->mutex_path)};
}

struct Importers {
  std::vector<uint32_t> pids;
  TEXSCOPE_FIELDS(pids)
};

Importers importers(const Published& args) {
  int32_t pids[TEXSCOPE_MAX_IMPORTERS_];
  const uint32_t count =
      texscope_importers(publications.at(args.publication).get(), pids, TEXSCOPE_MAX_IMPORTERS_);
  return {{pids, pids + count}};
}

Nothing unpublish(const Published& args) {
  publications.remove(args.publication);
  return {};
}

struct ReceiveArgs {
  std::string socket;
  uint32_t timeoutMs = 0;
  TEXSCOPE_FIELDS(socket, timeoutMs)
};

struct Received {
  Handles handles;
  uint64_t connection = 0;
  uint32_t pid = 0;
  TEXSCOPE_FIELDS(handles, connection, pid)
};

Received receive(const ReceiveArgs& args) {
  texscope_texture texture;
  texscope_connection connection;
  const texscope_result result =
      texscope_open(args.socket.c_str(), args.timeoutMs, &texture, &connection);
  if (result == TEXSCOPE_NOT_FOUND) {
    throw Error("exporter-gone", "The exporter has exited, or has released the texture");
  }
  if (result == TEXSCOPE_TIMEOUT) throw Error("timeout", "The exporter does not answer");
  check(result, "The socket " + args.socket + " gave no texture");
  Received received{{static_cast<uint64_t>(texture.handle)},
                    static_cast<uint64_t>(connection.link),
                    static_cast<uint32_t>(connection.exporter_pid)};
  if (texture.semaphore_handle_type) received.handles.semaphore = texture.semaphore;
  return received;
}

const Binding kBindings[] = {
    {"runtimeDirectory", now(&runtimeDirectory)},
    {"publish", now(&publish)},
    {"importers", now(&importers)},
    {"unpublish", now(&unpublish)},
    {"receiveHandles", blocking(&receive)},
};

}  // namespace
}  // namespace texscope::addon
