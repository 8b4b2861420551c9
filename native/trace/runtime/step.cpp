#include "trace/runtime/step.h"

namespace texscope::trace {
namespace {

Fields describeStep(const Step& step) {
  constexpr const char* kTypes[] = {"barrier", "read", "write", "rows"};
  Fields fields = event(kTypes[static_cast<size_t>(step.kind)]);
  fields.add("id", step.id).add("site", step.site).add("texels", step.texels);
  if (step.range[1]) fields.add("range", std::vector(step.range.begin(), step.range.end()));
  if (step.kind == Step::Kind::Barrier) fields.add("from", step.from).add("to", step.to);
  if (step.wrote) fields.add("wrote", true);
  if (step.transfer != Step::Transfer::None) {
    fields.add("transfer", step.transfer == Step::Transfer::Acquire ? "acquire" : "release");
  }
  if (step.kind == Step::Kind::Rows) {
    fields.add("format", step.format)
        .add("plane", step.plane)
        .add("offset", step.offset)
        .add("rowLength", step.rowLength);
  }
  return fields;
}

uint32_t hashOfStep(const Step& step) {
  uint32_t hash = static_cast<uint32_t>(step.kind) << 2 | static_cast<uint32_t>(step.transfer);
  for (const uint32_t part :
       {step.id, step.site, step.from, step.to, step.range[0], step.range[2]}) {
    hash = (hash ^ part) * 0x9e3779b1;
  }
  return hash >> 16;
}

}  // namespace

const Message& StepMessages::of(const Step& step) {
  Entry& entry = recent_[hashOfStep(step) % recent_.size()];
  if (!entry.message || entry.step != step) entry = {step, describeStep(step)};
  return *entry.message;
}

}  // namespace texscope::trace
