/** Where the calls that TypeScript declares differ from those that an addon implements. */

/** As in native/addon/signature.h. */
export interface Field {
  path: string;
  type: string;
  optional: boolean;
}

export interface Call {
  name: string;
  returnsPromise: boolean;
  values: Field[];
}

/** Fields that TypeScript keeps in these records for its own use. */
const NOT_FOR_THE_ADDON = [
  // It routes a call on a frame to the process that holds the frame.
  /^(\w+Frame|discardBuffer): argument\.texture$/,
  // The preview's labels, and their order.
  /: argument\.layout\.(format|planes\[\]\.channels\[\]\.(name|slot))$/,
  // The engine fills it in from the handles.
  /: result\.facts\.payloadSize$/,
];

const parentOf = (path: string) => path.replace(/(\.\w+|\[\])$/, '');
const withinRecord = (path: string) => path.replace(/^(argument|result)/, '');

/** `isDeclared` says whether any call declares a field, since C++ reuses its records. */
function compareCall(declared: Call, native: Call, isDeclared: (path: string) => boolean) {
  const [inTypeScript, inCpp] = [declared, native].map(
    ({ values }) => new Map(values.map((field) => [field.path, field])),
  );
  function difference(path: string) {
    const [ours, theirs] = [inTypeScript.get(path), inCpp.get(path)];
    const isArgument = path.startsWith('argument');
    // Only the outermost of what one side lacks is worth a line.
    if (!inTypeScript.has(parentOf(path)) || !inCpp.has(parentOf(path))) return undefined;
    if (!theirs) {
      if (NOT_FOR_THE_ADDON.some((known) => known.test(`${native.name}: ${path}`)))
        return undefined;
      return `is declared, but C++ never ${isArgument ? 'reads' : 'writes'} it`;
    }
    if (!ours) {
      if (isArgument && !theirs.optional) return 'is required by C++, but not declared';
      return isDeclared(path) ? undefined : 'is in C++, but no call declares it';
    }
    if (ours.type !== theirs.type)
      return `is declared as ${ours.type}, but is ${theirs.type} in C++`;
    if (isArgument && ours.optional && !theirs.optional) return 'is optional, but C++ requires it';
    if (!isArgument && !ours.optional && theirs.optional)
      return 'is required, but C++ may leave it out';
    return undefined;
  }
  const found = [...new Set([...inTypeScript.keys(), ...inCpp.keys()])].flatMap((path) => {
    const text = difference(path);
    return text ? [`${path} ${text}`] : [];
  });
  if (declared.returnsPromise !== native.returnsPromise) {
    found.push(`only ${native.returnsPromise ? 'C++' : 'TypeScript'} returns a promise`);
  }
  return found;
}

/** One sentence for each difference in the calls of one system's addon. */
export function differences(declared: Call[], native: Call[]): string[] {
  const paths = new Set(
    declared.flatMap(({ values }) => values.map(({ path }) => withinRecord(path))),
  );
  const isDeclared = (path: string) => paths.has(withinRecord(path));
  return native
    .filter(({ name }) => name !== 'describeCalls')
    .flatMap((call) => {
      const ours = declared.find(({ name }) => name === call.name);
      const found = ours ? compareCall(ours, call, isDeclared) : ['TypeScript does not declare it'];
      return found.map((text) => `${call.name}: ${text}`);
    });
}

/** The declared calls that no system's addon has. */
export const unimplemented = (declared: Call[], ...addons: Call[][]) =>
  declared
    .map(({ name }) => name)
    .filter((name) => !addons.flat().some((call) => call.name === name));
