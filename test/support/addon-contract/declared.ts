/** The addon's calls as TypeScript declares them: every interface of the engine named ...Calls. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../paths';
import type { Call, Field } from './compare';

const DECLARES_CALLS = /\binterface \w+Calls\b/;
const PRIMITIVES = {
  boolean: ts.TypeFlags.BooleanLike,
  number: ts.TypeFlags.NumberLike,
  bigint: ts.TypeFlags.BigIntLike,
  string: ts.TypeFlags.StringLike,
};

function engineSources() {
  const folder = join(ROOT, 'extension', 'engine');
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((file) => join(folder, file))
    .filter((file) => file.endsWith('.ts') && DECLARES_CALLS.test(readFileSync(file, 'utf8')));
}

/** A value of `type`, and all that it holds. */
function fieldsOf(checker: ts.TypeChecker, declared: ts.Type, path: string): Field[] {
  const type = checker.getNonNullableType(declared);
  const alternatives = type.isUnion() ? type.types : [type];
  const self = (name: string) => ({ path, type: name, optional: type !== declared });
  for (const [name, flags] of Object.entries(PRIMITIVES)) {
    if (alternatives.every((one) => one.flags & flags)) return [self(name)];
  }
  const name = type.getSymbol()?.name ?? '';
  if (/^\w+\d+Array$/.test(name)) return [self(name)];
  const element = checker.isArrayLikeType(type) && type.getNumberIndexType();
  if (element) return [self('array'), ...fieldsOf(checker, element, `${path}[]`)];
  const objectLike = ts.TypeFlags.Object | ts.TypeFlags.Intersection | ts.TypeFlags.NonPrimitive;
  if (!alternatives.every((one) => one.flags & objectLike))
    return [self(checker.typeToString(type))];
  const properties = type
    .getProperties()
    .flatMap((field) => fieldsOf(checker, checker.getTypeOfSymbol(field), `${path}.${field.name}`));
  return [self('object'), ...properties];
}

/** A GPU call is a pair of its argument and its result. Any other is a method. */
function callOf(checker: ts.TypeChecker, member: ts.Symbol): Call | undefined {
  const type = checker.getTypeOfSymbol(member);
  const call = (argument: ts.Type, result: ts.Type, returnsPromise: boolean) => ({
    name: member.name,
    returnsPromise,
    values: [...fieldsOf(checker, argument, 'argument'), ...fieldsOf(checker, result, 'result')],
  });
  if (checker.isTupleType(type)) {
    const [argument, result] = checker.getTypeArguments(type as ts.TypeReference);
    return call(argument, result, true);
  }
  const [method] = checker.getNonNullableType(type).getCallSignatures();
  if (!method) return undefined;
  const returned = method.getReturnType();
  const result = checker.getAwaitedType(returned) ?? returned;
  return call(checker.getTypeOfSymbol(method.parameters[0]), result, result !== returned);
}

export function declaredCalls(files = engineSources()): Call[] {
  const program = ts.createProgram(files, {
    strict: true,
    lib: ['lib.es2023.d.ts'],
    types: [],
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
  });
  const checker = program.getTypeChecker();
  const calls = new Map<string, Call>();
  function visit(node: ts.Node) {
    if (!ts.isInterfaceDeclaration(node)) return void ts.forEachChild(node, visit);
    if (!node.name.text.endsWith('Calls')) return;
    for (const member of checker.getTypeAtLocation(node).getProperties()) {
      const call = callOf(checker, member);
      if (call) calls.set(call.name, call);
    }
  }
  for (const file of files) visit(program.getSourceFile(file)!);
  return [...calls.values()];
}
