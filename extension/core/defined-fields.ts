/** Drops the fields that are undefined, so that a spread cannot erase a value with one. */
export const definedFields = <T extends object>(fields: T): Partial<T> =>
  Object.fromEntries(
    Object.entries(fields).filter(([, value]) => value !== undefined),
  ) as Partial<T>;
