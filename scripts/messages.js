import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseSync, Visitor } from 'oxc-parser';
import { faultIn } from '../src/core/language/check.ts';
import { parseMessage, valuesIn } from '../src/core/language/format.ts';

// Checks that each catalogue has just the messages that the source uses, and that no page has words outside them.

const CATALOGUES = 'src/core/language/catalogues';
const SHOWN_ATTRIBUTES = /^(label|title|placeholder|description|alt|aria-label)$/;
const faults = [];
/** By message, the part of a catalogue that it belongs in. */
const used = new Map();

function readMessages(file) {
  const part = file.startsWith('src/console') ? 'pages' : 'worker';
  const outside = (text) => /\p{Ll}{2}/u.test(text) && faults.push(`${file}: "${text.trim()}" is not in t(…)`);
  new Visitor({
    CallExpression({ callee, arguments: [first, values] }) {
      if (!['t', 'phrase', 'pattern'].includes(callee.name)) return;
      if (first.type === 'TemplateLiteral')
        faults.push(`${file}: a message takes its values by name, as in t('Hello {name}', { name })`);
      if (typeof first.value !== 'string') return;
      if (used.get(first.value) !== 'worker') used.set(first.value, part);
      if (callee.name === 'pattern' || (values && values.type !== 'ObjectExpression')) return;
      const given = values?.properties.map(({ key }) => key?.name) ?? [];
      for (const { name } of valuesIn(parseMessage(first.value)))
        if (!given.includes(name)) faults.push(`${file}: "${first.value}" is not given {${name}}`);
    },
    JSXText: ({ value }) => outside(value),
    JSXAttribute: ({ name, value }) => SHOWN_ATTRIBUTES.test(name.name) && outside(value?.value ?? ''),
  }).visit(parseSync(file, readFileSync(file, 'utf8')).program);
}

for (const name of readdirSync('src', { recursive: true }))
  if (/\.tsx?$/.test(name) && !/catalogues|generated/.test(name)) readMessages(join('src', name));

for (const name of readdirSync(CATALOGUES)) {
  const catalogue = await import(`../${CATALOGUES}/${name}`);
  for (const [key, part] of used)
    if (!catalogue[part][key]) faults.push(`${name}: ${part} lacks ${JSON.stringify(key)}`);
  for (const part of ['worker', 'pages']) {
    for (const [key, message] of Object.entries(catalogue[part])) {
      const fault = used.get(key) === part ? faultIn(key, message) : 'is not used there';
      if (fault) faults.push(`${name}: ${JSON.stringify(key)} in ${part} ${fault}`);
    }
  }
}

for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
