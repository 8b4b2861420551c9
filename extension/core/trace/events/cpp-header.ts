/** Turns the schema into C++ structures, so that a misspelt field cannot compile. */
import type * as z from 'zod/mini';
import { dxgiFamily, type Format, formatByCode, FORMATS, KNOWN_FORMATS } from '../../formats';
import { glTransfer } from '../../formats/gl-transfer';
import { CAPTURE_SWITCH } from './capture-events';
import { EVENTS } from './events';
import { RING } from './ring-layout';
import { ASPECTS, NAMED_VALUES, wide } from './values';

type Schema = z.core.$ZodType;

const pascalCase = (name: string) =>
  name.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase());

const definitionOf = (schema: Schema) => (schema as z.core.$ZodTypes)._zod.def;

const NUMBERS: Readonly<Record<string, string>> = { uint32: 'uint32_t', int32: 'int32_t' };

class Declarations {
  readonly written: string[] = [];
  private readonly names = new Map<Schema, string>([[wide, 'Wide']]);

  /** The C++ type of `schema`. If it needs a declaration and has none yet, it gets `name`. */
  typeOf(schema: Schema, name: string): string {
    const known = this.names.get(schema);
    if (known) return known;
    const definition = definitionOf(schema);
    switch (definition.type) {
      case 'boolean':
        return 'bool';
      case 'number':
        return NUMBERS['format' in definition ? String(definition.format) : ''] ?? 'uint64_t';
      case 'string':
      case 'pipe':
        return 'std::string';
      case 'optional':
        return `std::optional<${this.typeOf(definition.innerType, name)}>`;
      case 'array':
        return `std::vector<${this.typeOf(definition.element, `${name}Item`)}>`;
      case 'enum':
        this.declareEnum(name, Object.values(definition.entries).map(String));
        break;
      case 'object':
        this.declareStruct(name, definition.shape);
        break;
      default:
        throw new Error(`${name} is of type ${definition.type}, which has no C++ form.`);
    }
    this.names.set(schema, name);
    return name;
  }

  private declareEnum(name: string, values: string[]): void {
    this.written.push(`enum class ${name} : uint8_t { ${values.map(pascalCase).join(', ')} };
constexpr std::array<std::string_view, ${values.length}> spellingsOf(${name}) {
  return {${values.map((value) => `"${value}"`).join(', ')}};
}`);
  }

  private declareStruct(name: string, { type, ...fields }: z.core.$ZodShape): void {
    const members = Object.entries(fields).map(
      ([field, schema]) => `  ${this.typeOf(schema, name + pascalCase(field))} ${field}{};`,
    );
    const lines = [
      `struct ${name} {`,
      ...(type ? [`  static constexpr std::string_view kType = "${literalOf(type)}";`] : []),
      ...members,
      `  bool operator==(const ${name}&) const = default;`,
      '  template <class Visit>',
      '  void forEachField([[maybe_unused]] Visit&& visit) const {',
      ...Object.keys(fields).map((field) => `    visit("${field}", ${field});`),
      '  }',
      '};',
    ];
    this.written.push(lines.join('\n'));
  }
}

function literalOf(schema: Schema): string {
  const definition = definitionOf(schema);
  if (definition.type !== 'literal') throw new Error('Only an event may have a field "type".');
  return String(definition.values[0]);
}

const constants = (values: object, prefix = ''): string[] =>
  Object.entries(values).flatMap(([key, value]: [string, number | object]) =>
    typeof value === 'number'
      ? `constexpr uint32_t k${prefix}${pascalCase(key)} = ${value};`
      : constants(value, pascalCase(key)),
  );

function aspectsOf({ kind, planes }: Format): number {
  if (kind !== 'depth') return planes.length > 1 ? (2 ** planes.length - 1) << 4 : ASPECTS.colour;
  const has = (name: string) => planes.some(({ channels }) => channels[0]?.name === name);
  return (has('D') ? ASPECTS.depth : 0) | (has('S') ? ASPECTS.stencil : 0);
}

const planesOf = ({ planes }: Format) =>
  planes.map((it) => `{${it.blockWidth}, ${it.blockHeight}, ${it.bytesPerBlock}}`).join(', ');

/** By rising code, for the Vulkan layer to search. */
function formatRows(): string[] {
  const formats = new Map(KNOWN_FORMATS.map((format) => [format.vulkan, format]));
  return [...formats]
    .sort(([a], [b]) => a - b)
    .map(([code, format]) => `  {${code}, ${aspectsOf(format)}, {${planesOf(format)}}},`);
}

/** A typeless format counts as its likeliest. Direct3D keeps depth and stencil in one texel. */
function dxgiFormatRows(): string[] {
  return Array.from({ length: 256 }, (_, code) => {
    const name = formatByCode('dxgi', code)?.name ?? dxgiFamily(code)[0];
    const format = name && FORMATS[name];
    const mappable = format && format.planes.length <= (format.kind === 'video' ? 2 : 1);
    return mappable ? `  {${code}, {${planesOf(format)}}},` : [];
  }).flat();
}

/** The colour formats that glReadPixels gives unchanged. It clamps signed normalised ones. */
function glFormatRows(): string[] {
  return KNOWN_FORMATS.flatMap((format) => {
    const { gl, kind, name, planes } = format;
    const own = gl && formatByCode('gl', gl[1]) === format;
    const transfer = own && kind === 'color' && !name.includes('SNORM') && glTransfer(format);
    return transfer ? `  {${[gl[1], ...transfer, planes[0].bytesPerBlock].join(', ')}},` : [];
  });
}

export function cppHeader(): string {
  const declarations = new Declarations();
  for (const [name, schema] of Object.entries(NAMED_VALUES)) declarations.typeOf(schema, name);
  for (const event of EVENTS) declarations.typeOf(event, pascalCase(literalOf(event.shape.type)));
  const includes = ['array', 'cstdint', 'optional', 'string', 'string_view', 'vector'];
  return `// Generated from extension/core/trace/events, which explains each field.
#pragma once

${includes.map((name) => `#include <${name}>`).join('\n')}

namespace texscope::trace::ring_layout {
${constants(RING).join('\n')}
}

namespace texscope::trace::vulkan_formats {
struct Plane {
  uint8_t blockWidth, blockHeight, bytes;
};
struct Format {
  uint32_t code;
  uint8_t aspects;
  // One for each aspect, as a copy lays it out. A block's size counts the image's own texels.
  Plane planes[3];
};
constexpr Format kAll[] = {
${formatRows().join('\n')}
};
}

namespace texscope::trace::dxgi_formats {
struct Format {
  uint32_t code;
  vulkan_formats::Plane planes[2];
};
constexpr Format kAll[] = {
${dxgiFormatRows().join('\n')}
};
}

namespace texscope::trace::opengl_formats {
struct Format {
  uint32_t internal, format, type, bytes;
};
constexpr Format kAll[] = {
${glFormatRows().join('\n')}
};
}

namespace texscope::trace::capture_switch {
${constants(CAPTURE_SWITCH).join('\n')}
}

namespace texscope::trace::events {

// A value that JavaScript's numbers would round. It is written as a string.
struct Wide {
  uint64_t value{};
  bool operator==(const Wide&) const = default;
};

${declarations.written.join('\n\n')}

}
`;
}
