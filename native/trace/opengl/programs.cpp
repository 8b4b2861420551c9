#include "trace/opengl/programs.h"

#include <algorithm>

#include "trace/opengl/context.h"
#include "trace/opengl/functions.h"

namespace texscope::trace::gl {
namespace {

void forgetProgram(const Call& call, Name name) {
  const Lock lock;
  call.context()->group->programs.erase(name);
}

void changeProgram(Call& call) {
  const Name name = call.take<Name>();
  call.proceed();
  forgetProgram(call, name);
}

void createLinkedProgram(Call& call) { forgetProgram(call, call.proceed<Name>()); }
void useProgram(Call& call) { call.context()->programs.noteCurrent(call.take<Name>()); }
void changeStages(Call& call) { call.context()->programs.forgetStages(); }

// `named` is for the calls that name the program.
template <bool named, bool array>
void setUniform(Call& call) {
  const std::optional<Name> program = named ? std::optional(call.take<Name>()) : std::nullopt;
  const int location = call.take<int>();
  const int value = array ? 0 : call.take<int>();
  call.context()->programs.noteUniform(program, location,
                                       array ? call.takeArray<int>() : std::span(&value, 1));
}

}  // namespace

Name Programs::current() {
  if (!current_) current_ = driver_.features().programs ? driver_.integer(kCurrentProgram) : 0;
  return *current_;
}

void Programs::forget() {
  current_.reset();
  forgetStages();
}

const std::vector<Name>& Programs::stagesOf(Pipeline pipeline) {
  std::optional<std::vector<Name>>& names = stages_[static_cast<size_t>(pipeline)];
  if (names) return *names;
  names.emplace();
  const Features& has = driver_.features();
  const Name bound = has.pipelines ? driver_.integer(kProgramPipelineBinding) : 0;
  const bool draws = pipeline == Pipeline::Graphics;
  const std::pair<Enum, bool> stages[] = {{kVertexShader, draws},
                                          {kTessControlShader, draws && has.tessellation},
                                          {kTessEvaluationShader, draws && has.tessellation},
                                          {kGeometryShader, draws && has.geometryShaders},
                                          {kFragmentShader, draws},
                                          {kComputeShader, !draws}};
  for (const auto& [stage, wanted] : stages) {
    const Name name = bound && wanted ? ask(driver_.GetProgramPipelineiv, bound, stage) : 0;
    if (name && !std::ranges::count(*names, name)) names->push_back(name);
  }
  return *names;
}

std::shared_ptr<Program> Programs::find(Name name) {
  {
    const Lock lock;
    const auto found = group_.programs.find(name);
    if (found != group_.programs.end()) return found->second;
  }
  const auto program = std::make_shared<Program>(reflect(driver_, name));
  const Lock lock;
  return group_.programs[name] = program;
}

const std::vector<std::shared_ptr<Program>>& Programs::inUse(Pipeline pipeline) {
  inUse_.clear();
  if (const Name name = current()) {
    inUse_.push_back(find(name));
  } else {
    for (const Name stage : stagesOf(pipeline)) inUse_.push_back(find(stage));
  }
  return inUse_;
}

void Programs::noteUniform(std::optional<Name> program, int location, std::span<const int> values) {
  if (location < 0) return;
  if (!program && !current()) {
    // It goes to whichever of a pipeline's programs is the active one.
    const Lock lock;
    return group_.programs.clear();
  }
  const Name name = program ? *program : current();
  const Lock lock;
  const auto found = group_.programs.find(name);
  if (found == group_.programs.end()) return;
  std::vector<UnitUniform>& uniforms = found->second->uniforms;
  const auto first = std::ranges::find(uniforms, location, &UnitUniform::location);
  if (first == uniforms.end()) return;
  for (uint32_t i = 0; i < values.size() && i <= first->following; ++i) {
    first[i].unit = static_cast<uint32_t>(values[i]);
  }
}

Functions programFunctions() {
  static constexpr Function kFunctions[] = {
      {"glUseProgram", "", words<1>, useProgram},
      {"glUseProgramObjectARB", "", words<1>, useProgram},
      {"glLinkProgram", "ARB", words<1>, changeProgram},
      {"glProgramBinary", "OES", words<4>, changeProgram},
      {"glDeleteProgram", "", words<1>, changeProgram},
      {"glCreateShaderProgramv", "EXT", words<3>, createLinkedProgram},
      {"glBindProgramPipeline", "EXT", words<1>, changeStages},
      {"glUseProgramStages", "EXT", words<3>, changeStages},
      {"glDeleteProgramPipelines", "EXT", words<2>, changeStages},
      {"glUniform1i", "ARB", words<2>, setUniform<false, false>},
      {"glUniform1iv", "ARB", words<3>, setUniform<false, true>},
      {"glProgramUniform1i", "EXT", words<3>, setUniform<true, false>},
      {"glProgramUniform1iv", "EXT", words<4>, setUniform<true, true>},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
