// The calls of extension/engine/preview/pixel-calls.ts.
#include <algorithm>

#include "addon/binding.h"
#include "pixels/sample.h"
#include "pixels/statistics.h"

namespace texscope::pixels {
namespace {

using addon::Binding;
using addon::blocking;
using addon::onTexture;

struct CaptureArgs {
  uint32_t texture = 0, mip = 0, layer = 0, frame = 0;
  std::optional<uint32_t> sample, previous;
  Sync sync;
  TEXSCOPE_FIELDS(texture, mip, layer, sample, frame, previous, sync)
};

struct Captured {
  bool changed = false;
  TEXSCOPE_FIELDS(changed)
};

Captured capture(Texture& texture, const CaptureArgs& args) {
  const Subresource where{args.mip, args.layer, args.sample};
  checkSubresource(texture, where);
  const auto previous = args.previous ? findBuffer(*args.previous) : nullptr;
  Captured result;
  texture.read(where, args.sync, [&](Bytes texels) {
    result.changed = !previous || previous->size() != texels.size() ||
                     std::memcmp(previous->data(), texels.data(), texels.size()) != 0;
    if (!result.changed) return;
    auto frame = takeBuffer(args.frame);
    frame->assign(texels.data(), texels.data() + texels.size());
    keepBuffer(args.frame, std::move(frame));
  });
  return result;
}

struct AdoptArgs {
  uint32_t frame = 0;
  std::span<uint8_t> data;
  TEXSCOPE_FIELDS(frame, data)
};

Nothing adopt(const AdoptArgs& args) {
  keepBuffer(args.frame, std::make_shared<Buffer>(args.data.begin(), args.data.end()));
  return {};
}

std::shared_ptr<const Buffer> frameOf(uint32_t id) {
  if (auto frame = findBuffer(id)) return frame;
  throw Error("released", "The frame was lost with the importer process", "Resume the preview.");
}

struct LayoutArgs {
  uint32_t frame = 0;
  Layout layout;

  std::shared_ptr<const Buffer> checkedFrame() const {
    auto bytes = frameOf(frame);
    layout.check(*bytes);
    return bytes;
  }
};

struct SampleArgs : LayoutArgs {
  Tiling tiling;
  uint32_t marks = 0, tile = 0;
  bool whole = false;
  std::span<uint8_t> data;
  TEXSCOPE_FIELDS(frame, layout, tiling, marks, tile, whole, data)
};

Patch sampleFrame(const SampleArgs& args) {
  const auto frame = args.checkedFrame();
  auto tile = takeBuffer(args.tile);
  if (args.whole) tile->clear();
  Patch patch = sample(*frame, args.layout, args.tiling, args.marks, *tile, args.data);
  keepBuffer(args.tile, std::move(tile));
  return patch;
}

struct ProbeArgs : LayoutArgs {
  std::vector<Point> points;
  TEXSCOPE_FIELDS(frame, layout, points)
};

struct Probed {
  std::vector<Buffer> texels;
  TEXSCOPE_FIELDS(texels)
};

Probed probeFrame(const ProbeArgs& args) {
  const auto frame = args.checkedFrame();
  Probed result;
  for (const Point& point : args.points) result.texels.push_back(probe(*frame, args.layout, point));
  return result;
}

struct MeasureArgs : LayoutArgs {
  Domain domain;
  TEXSCOPE_FIELDS(frame, layout, domain)
};

struct Measured {
  std::vector<ChannelStatistics> channels;
  TEXSCOPE_FIELDS(channels)
};

Measured measureFrame(const MeasureArgs& args) {
  return {statisticsOf(*args.checkedFrame(), args.layout, args.domain)};
}

struct SliceArgs {
  uint32_t frame = 0;
  Size start = 0;
  std::span<uint8_t> data;
  TEXSCOPE_FIELDS(frame, start, data)
};

Nothing sliceFrame(const SliceArgs& args) {
  const auto frame = frameOf(args.frame);
  if (args.start < 0 || args.start > std::ssize(*frame) - std::ssize(args.data)) {
    throw Error("bad-input", "The slice lies outside the frame");
  }
  std::copy_n(frame->data() + args.start, args.data.size(), args.data.data());
  return {};
}

struct DiscardArgs {
  uint32_t buffer = 0;
  TEXSCOPE_FIELDS(buffer)
};

Nothing discard(const DiscardArgs& args) {
  takeBuffer(args.buffer);
  return {};
}

const Binding kBindings[] = {
    {"captureFrame", onTexture(&capture)},     {"adoptFrame", blocking(&adopt)},
    {"sampleFrame", blocking(&sampleFrame)},   {"probeFrame", blocking(&probeFrame)},
    {"measureFrame", blocking(&measureFrame)}, {"sliceFrame", blocking(&sliceFrame)},
    {"discardBuffer", blocking(&discard)},
};

}  // namespace
}  // namespace texscope::pixels
