import { TYPE } from '@formatjs/icu-messageformat-parser';
import { printAST } from '@formatjs/icu-messageformat-parser/printer.js';
import { pages, worker } from '../../../src/core/language/catalogues/zh.ts';
import { parseMessage } from '../../../src/core/language/format.ts';
import { createWorker } from '../../../src/public.ts';

/* Each message in accented letters, and longer. Under the tag of Greek, the browser's own dates have no plain letters either. */

const ACCENTED = 'àƀçðéƒĝĥîĵķļɱñöþǫŕšţûṽŵẋýž';

function disguise(elements) {
  for (const element of elements) {
    if (element.type === TYPE.literal)
      element.value = element.value.replace(/[a-z]/g, (letter) =>
        ACCENTED[letter.charCodeAt(0) - 97].repeat('aeiou'.includes(letter) ? 2 : 1),
      );
    for (const option of Object.values(element.options ?? {})) disguise(option.value);
  }
  return elements;
}

const keys = Object.keys({ ...worker, ...pages });
const messages = Object.fromEntries(
  keys.map((key) => [key, printAST(disguise(parseMessage(key.replace(/ \[.*\]$/, ''))))]),
);

export default createWorker({ languages: { el: { messages } } });
