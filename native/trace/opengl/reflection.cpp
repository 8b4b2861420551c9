// Asks the driver what a linked program uses.
#include <algorithm>
#include <cctype>

#include "trace/opengl/programs.h"

namespace texscope::trace::gl {
namespace {

// The float, signed, unsigned and shadow samplers of one target.
struct SamplerTypes {
  Enum target;
  std::array<Enum, 4> types;
};

constexpr SamplerTypes kSamplerTypes[] = {
    {kTexture1d, {0x8b5d, 0x8dc9, 0x8dd1, 0x8b61}},
    {kTexture2d, {0x8b5e, 0x8dca, 0x8dd2, 0x8b62}},
    {kTexture3d, {0x8b5f, 0x8dcb, 0x8dd3}},
    {kTextureCubeMap, {0x8b60, 0x8dcc, 0x8dd4, 0x8dc5}},
    {kTextureRectangle, {0x8b63, 0x8dcd, 0x8dd5, 0x8b64}},
    {kTexture1dArray, {0x8dc0, 0x8dce, 0x8dd6, 0x8dc3}},
    {kTexture2dArray, {0x8dc1, 0x8dcf, 0x8dd7, 0x8dc4}},
    {kTextureBuffer, {0x8dc2, 0x8dd0, 0x8dd8}},
    {kTextureCubeMapArray, {0x900c, 0x900e, 0x900f, 0x900d}},
    {kTexture2dMultisample, {0x9108, 0x9109, 0x910a}},
    {kTexture2dMultisampleArray, {0x910b, 0x910c, 0x910d}},
    // The second is GL_EXT_YUV_target's.
    {kTextureExternal, {0x8d66, 0x8be7}},
};
constexpr Enum kFirstImageType = 0x904c, kLastImageType = 0x906c;

// The target of a sampler's type, 0 for an image's, and nothing for any other type.
std::optional<Enum> targetOfType(Enum type) {
  if (type >= kFirstImageType && type <= kLastImageType) return 0;
  for (const auto& [target, types] : kSamplerTypes) {
    if (type && std::ranges::count(types, type)) return target;
  }
  return {};
}

struct Variable {
  std::string name;
  int elements = 0;
  Enum type = 0;
};

std::vector<Variable> activeVariables(const Driver& driver, Name program, Enum count, Enum longest,
                                      const decltype(Driver::GetActiveUniform)& describe) {
  std::vector<Variable> variables(ask(driver.GetProgramiv, program, count));
  std::vector<char> name(ask(driver.GetProgramiv, program, longest) + 1);
  for (uint32_t i = 0; i < variables.size(); ++i) {
    name[0] = 0;
    describe(program, i, static_cast<int>(name.size()), nullptr, &variables[i].elements,
             &variables[i].type, name.data());
    variables[i].name = name.data();
  }
  return variables;
}

int locationOf(Driver& driver, Name program, uint32_t index, std::string name, int element) {
  // The uniforms of a SPIR-V shader have no names.
  if (name.empty()) {
    int first = -1;
    if (driver.features().interfaceQueries) {
      driver.GetProgramResourceiv(program, kUniform, index, 1, &kLocation, 1, nullptr, &first);
    }
    return first < 0 ? first : first + element;
  }
  if (element > 0) {
    if (name.ends_with("[0]")) name.resize(name.size() - 3);
    name += "[" + std::to_string(element) + "]";
  }
  return driver.GetUniformLocation(program, name.c_str());
}

std::vector<UnitUniform> unitUniformsOf(Driver& driver, Name program) {
  const std::vector<Variable> all = activeVariables(
      driver, program, kActiveUniforms, kActiveUniformMaxLength, driver.GetActiveUniform);
  std::vector<UnitUniform> uniforms;
  for (uint32_t i = 0; i < all.size(); ++i) {
    const auto& [name, elements, type] = all[i];
    const std::optional<Enum> target = targetOfType(type);
    for (int element = 0; target && element < elements; ++element) {
      const int location = locationOf(driver, program, i, name, element);
      // A bindless sampler's value is a handle, and takes two integers.
      int unit[4] = {-1};
      if (location >= 0) driver.GetUniformiv(program, location, unit);
      uniforms.push_back({location, static_cast<uint32_t>(unit[0]), *target,
                          static_cast<uint32_t>(elements - element - 1), elements > 1});
    }
  }
  return uniforms;
}

// No query tells whether a shader writes, but its source may. Empty unless all of it is at hand.
std::string sourceOf(const Driver& driver, Name program) {
  std::array<Name, 16> shaders;
  int count = 0;
  driver.GetAttachedShaders(program, static_cast<int>(shaders.size()), &count, shaders.data());
  std::string all;
  for (const Name shader : std::span(shaders).first(static_cast<size_t>(count))) {
    std::string source(ask(driver.GetShaderiv, shader, kShaderSourceLength), '\0');
    if (source.empty()) return {};
    driver.GetShaderSource(shader, static_cast<int>(source.size()), nullptr, source.data());
    all += source;
  }
  return all;
}

Mode imageModeOf(std::string_view source, size_t images) {
  const auto calls = [&](const char* name) { return source.find(name) != source.npos; };
  const bool loads = calls("imageLoad"), stores = calls("imageStore") || calls("imageAtomic");
  if (!stores) return loads ? Mode::Read : Mode::Either;
  return !loads || images == 1 ? Mode::Write : Mode::Either;
}

// Known only if every storage block is declared "readonly", or every one "writeonly".
Mode storageModeOf(std::string_view source) {
  std::optional<Mode> shared;
  const auto inName = [&](size_t at) {
    return at < source.size() &&
           (std::isalnum(static_cast<uint8_t>(source[at])) || source[at] == '_');
  };
  constexpr std::string_view kKeyword = "buffer";
  for (size_t at = 0; (at = source.find(kKeyword, at + 1)) != source.npos;) {
    if (inName(at - 1) || inName(at + kKeyword.size())) continue;
    const size_t start = source.find_last_of(";}\n", at) + 1;
    const std::string_view qualifiers = source.substr(start, at - start);
    const auto has = [&](const char* word) { return qualifiers.find(word) != qualifiers.npos; };
    if (has("//")) continue;
    const Mode mode = has("readonly") ? Mode::Read : has("writeonly") ? Mode::Write : Mode::Either;
    shared = shared.value_or(mode) == mode ? mode : Mode::Either;
  }
  return shared.value_or(Mode::Either);
}

uint32_t feedbackBuffersOf(Driver& driver, Name program) {
  if (driver.features().feedbackLayouts) {
    return ask(driver.GetProgramInterfaceiv, program, kTransformFeedbackBuffer, kActiveResources);
  }
  const uint32_t varyings = ask(driver.GetProgramiv, program, kTransformFeedbackVaryings);
  const bool apart =
      ask(driver.GetProgramiv, program, kTransformFeedbackBufferMode) == kSeparateAttribs;
  return apart ? varyings : std::min(varyings, 1u);
}

}  // namespace

Program reflect(Driver& driver, Name name) {
  Program program{.name = name};
  if (!driver.IsProgram(name) || !ask(driver.GetProgramiv, name, kLinkStatus)) return program;
  program.uniforms = unitUniformsOf(driver, name);
  if (const auto images = std::ranges::count(program.uniforms, Enum{0}, &UnitUniform::target)) {
    program.imageMode = imageModeOf(sourceOf(driver, name), static_cast<size_t>(images));
  }
  for (const Variable& attribute : activeVariables(
           driver, name, kActiveAttributes, kActiveAttributeMaxLength, driver.GetActiveAttrib)) {
    const int location = driver.GetAttribLocation(name, attribute.name.c_str());
    if (location >= 0) program.attributes.push_back(static_cast<uint32_t>(location));
  }
  const Features& has = driver.features();
  const auto blocks = [&](bool known, Enum kind) {
    return known ? ask(driver.GetProgramInterfaceiv, name, kind, kActiveResources) : 0;
  };
  program.storageBlocks = blocks(has.storageBuffers, kShaderStorageBlock);
  if (program.storageBlocks) program.storageMode = storageModeOf(sourceOf(driver, name));
  program.atomicCounterBuffers = blocks(has.atomicCounters, kAtomicCounterBuffer);
  if (has.uniformBuffers) {
    program.uniformBlocks = ask(driver.GetProgramiv, name, kActiveUniformBlocks);
    program.feedbackBuffers = feedbackBuffersOf(driver, name);
  }
  return program;
}

}  // namespace texscope::trace::gl
