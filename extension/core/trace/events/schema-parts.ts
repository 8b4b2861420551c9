import * as z from 'zod/mini';
import { plainText } from '../../text';

/** Another program's text, reduced to one plain line. */
export const line = (maxLength?: number) =>
  z.pipe(
    z.string(),
    z.transform((text) => plainText(text, maxLength)),
  );

export const amount = z.number().check(z.minimum(0));
export const path = z.string().check(z.maxLength(4096));
export const listOf = <Item extends z.ZodMiniType>(item: Item, most: number) =>
  z.array(item).check(z.maxLength(most));
