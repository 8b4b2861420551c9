#include "trace/opengl/driver.h"

#include <algorithm>
#include <utility>

namespace texscope::trace::gl {
namespace {

constexpr int kNever = 1000;
constexpr uint32_t kCompatibilityProfile = 0x2, kForwardCompatible = 0x1;

// What a context says of itself.
class Offer {
 public:
  explicit Offer(const Driver& driver) {
    // As in "4.6 (Core Profile) Mesa", or "OpenGL ES 3.2 NVIDIA".
    const std::string text = driver.text(kVersion);
    es = text.starts_with("OpenGL ES");
    const size_t dot = text.find('.');
    if (dot != std::string::npos && dot > 0) {
      version = (text[dot - 1] - '0') * 10 + (text[dot + 1] - '0');
    }
    if (version < 30) extensions_ += driver.text(kExtensions) + " ";
    const uint32_t count = version < 30 ? 0 : driver.integer(kNumExtensions);
    for (uint32_t i = 0; i < count; ++i) {
      if (const char* name = driver.GetStringi(kExtensions, i)) (extensions_ += name) += ' ';
    }
  }

  bool has(const char* extension) const {
    return extensions_.find(std::string(" GL_") + extension + " ") != std::string::npos;
  }

  // Whether it is OpenGL `desktop` or OpenGL ES `embedded` or later, or has the extension.
  bool since(int desktop, int embedded, const char* extension = nullptr) const {
    return version >= (es ? embedded : desktop) || (extension && has(extension));
  }

  bool es = false;
  // Ten times the major version, plus the minor one.
  int version = 0;

 private:
  std::string extensions_ = " ";
};

bool hasFixedFunction(const Driver& driver, const Offer& offer) {
  // Version 1.3 brought the last of the targets and queries that are used for it.
  if (offer.es || offer.version < 13) return false;
  if (offer.version >= 30 && driver.integer(kContextFlags) & kForwardCompatible) return false;
  if (offer.version >= 32) return driver.integer(kContextProfileMask) & kCompatibilityProfile;
  return offer.version < 31 || offer.has("ARB_compatibility");
}

Features survey(const Driver& driver) {
  const Offer offer(driver);
  Features has;
  has.rectangles = offer.since(31, kNever, "ARB_texture_rectangle");
  has.wideQueries = offer.since(32, 30);
  has.fixedFunction = hasFixedFunction(driver, offer);
  has.programs = offer.since(20, 20);
  has.pipelines = offer.since(41, 31, "ARB_separate_shader_objects");
  has.interfaceQueries = offer.since(43, 31, "ARB_program_interface_query");
  has.geometryShaders = offer.since(32, 32);
  has.tessellation = offer.since(40, 32);
  has.framebuffers = offer.since(30, 20, "ARB_framebuffer_object");
  has.separateReadFramebuffer = offer.since(30, 30, "ARB_framebuffer_object");
  has.drawBuffers = offer.since(20, 30);
  has.layers = offer.since(30, 30);
  has.colorMaskByBuffer = offer.since(30, 32);
  // Mesa goes by the extension, also where MESA_GL_VERSION_OVERRIDE claims a later version.
  has.rasterizerDiscard = offer.since(kNever, 30, "EXT_transform_feedback") ||
                          offer.has("NV_transform_feedback") ||
                          offer.has("ARB_transform_feedback2");
  has.directStateAccess = offer.since(45, kNever, "ARB_direct_state_access");
  has.textureViews = offer.since(43, kNever, "ARB_texture_view");
  has.immutableTextures = offer.since(42, 30, "ARB_texture_storage");
  has.pixelBuffers = offer.since(21, 30);
  has.queryBuffers = offer.since(44, kNever, "ARB_query_buffer_object");
  has.uniformBuffers = offer.since(31, 30);
  has.storageBuffers =
      has.interfaceQueries && offer.since(43, 31, "ARB_shader_storage_buffer_object");
  has.atomicCounters = has.interfaceQueries && offer.since(42, 31);
  has.feedbackStatus = offer.since(40, 30);
  has.feedbackLayouts = offer.since(44, kNever);
  has.embedded = offer.es;
  has.readbacks = offer.since(32, 30);
  has.debugOutput = offer.since(43, 32, "KHR_debug");
  has.memoryObjects = offer.has("EXT_memory_object");
  has.uuids = has.memoryObjects || offer.has("EXT_semaphore");
  has.luid = offer.has("EXT_memory_object_win32") || offer.has("EXT_semaphore_win32");

  const auto limit = [&](bool known, Enum name, uint32_t otherwise) {
    return known ? std::min(driver.integer(name), 1024u) : otherwise;
  };
  has.fixedTextureUnits = limit(has.fixedFunction, kMaxTextureUnits, 0);
  has.textureUnits = limit(has.programs, kMaxCombinedTextureImageUnits, has.fixedTextureUnits);
  has.imageUnits = limit(offer.since(42, 31, "ARB_shader_image_load_store"), kMaxImageUnits, 0);
  has.colorAttachments = limit(has.separateReadFramebuffer, kMaxColorAttachments, 1);
  has.drawBufferCount = limit(has.drawBuffers, kMaxDrawBuffers, 1);
  return has;
}

}  // namespace

void Driver::load(const Finder& find) {
#define TEXSCOPE_FIND(name, Signature) name.address = find("gl" #name);
  TEXSCOPE_GL_QUERIES(TEXSCOPE_FIND)
#undef TEXSCOPE_FIND
  IssueMemoryBarrier.address = find("glMemoryBarrier");
}

const Features& Driver::features() {
  if (!std::exchange(surveyed_, true)) features_ = survey(*this);
  return features_;
}

uint32_t Driver::integer(Enum name) const { return ask(GetIntegerv, name); }

uint32_t Driver::integerAt(Enum name, uint32_t index) const {
  return ask(GetIntegeri_v, name, index);
}

std::string Driver::text(Enum name) const {
  const char* value = GetString(name);
  return value ? value : "";
}

}  // namespace texscope::trace::gl
