import { toJson } from '../core/descriptor';

export const EXIT = { fine: 0, faultsFound: 1, couldNot: 2 } as const;

export const printJson = (value: unknown): void => console.log(toJson(value, 2));
