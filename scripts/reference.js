import { writeFileSync } from 'node:fs';
import * as z from 'zod';
import { catalogueOf } from '../src/api/routing/feature.ts';
import { permissionOf, routeName } from '../src/api/routing/route.ts';
import { createWorker } from '../src/app/worker.ts';
import { ERRORS } from '../src/core/error-kinds.ts';
import { DEFAULT_SETTINGS, settingsSchema } from '../src/core/settings/schema.ts';
import { exportsOf, membersOf } from './doc-comments.js';

// Writes the generated pages of docs/reference. It fails when an export or an option has no doc comment.

const ENTRIES = {
  canopy: 'src/public.ts',
  'canopy/client': 'src/client/index.ts',
  'canopy/testing': 'src/node/local/testing.ts',
};
const TESTING = ENTRIES['canopy/testing'];
const DEFINITION = 'src/records/resources/definition.ts';
const ROUTE = 'src/api/routing/route.ts';
const JOB = 'src/jobs/declared/job.ts';

/** By heading: what introduces each list, its file, and the types whose members it has. */
const OPTIONS = {
  createWorker: [
    ['It takes:', ENTRIES.canopy, ['WorkerOptions']],
    ['The Worker has:', ENTRIES.canopy, ['CanopyWorker']],
  ],
  defineResource: [
    ['It takes:', DEFINITION, ['ResourceDefinition']],
    ['A command takes:', DEFINITION, ['Command']],
    ['A tile takes:', DEFINITION, ['Tile']],
    ['`filter` has:', ENTRIES.canopy, ['filter']],
  ],
  defineRoute: [
    ['Besides its `handler`, it takes:', ROUTE, ['Contract']],
    ["Besides [`db`](#db), and `consumer` on a consumer's route, the handler gets:", ROUTE, ['RouteInput']],
  ],
  defineJob: [
    ['It takes:', JOB, ['JobDefinition']],
    ['`run` gets:', JOB, ['Run']],
    ['The job has:', JOB, ['DeclaredJob']],
  ],
  db: [
    ['A `ScopedDb` has:', 'src/access/scope/scoped-db.ts', ['ScopedReader', 'ScopedDb']],
    ['Its `caller` has `id`, `user_type`, `shop_id` and `path`, and:', ENTRIES.canopy, ['Caller']],
    ['`act` has:', ENTRIES.canopy, ['Act']],
  ],
  createClient: [
    ['It takes:', 'src/client/session.ts', ['Endpoint', 'ClientOptions']],
    ['The client has:', ENTRIES['canopy/client'], ['Client']],
    ['A request takes:', ENTRIES['canopy/client'], ['RequestParts']],
    ['A `CanopyError` has:', ENTRIES['canopy/client'], ['CanopyError']],
  ],
  startCanopy: [
    ['It takes:', TESTING, ['TestOptions']],
    ['The stack has:', TESTING, ['DemoStack', 'TestStack', 'JobControls']],
  ],
};

const inOneLine = (text) => text.replace(/\s*\n\s*/g, ' ');
const code = (value) => `\`${value}\``;

function writePage(name, title, ...blocks) {
  const notice = '<!-- Written by `npm run generate`. Change the source, not this page. -->';
  writeFileSync(`docs/reference/${name}.md`, `${[notice, `# ${title}`, ...blocks.flat(2)].join('\n\n')}\n`);
}

function table(headings, rows) {
  return [headings, headings.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function entry({ name, text, deprecated, example }, remark = '') {
  const words = deprecated ? `Deprecated. ${deprecated}` : text;
  const sample = example ? `\n\n${`\`\`\`ts\n${example.trim()}\n\`\`\``.replace(/^/gm, '  ')}\n` : '';
  return `- **${code(name)}**${remark}: ${inOneLine(words).trim()}${sample}`;
}

const list = (entries) => entries.join('\n').trim();

function exportSections(name, file) {
  const all = exportsOf(file).toSorted((one, other) => one.name.localeCompare(other.name));
  const [namespaces, plain] = [all.filter(({ members }) => members), all.filter(({ members }) => !members)];
  return [
    `## ${name}`,
    list(plain.filter(({ isType }) => !isType).map((each) => entry(each))),
    'Types:',
    list(plain.filter(({ isType }) => isType).map((each) => entry(each))),
    ...namespaces.flatMap((space) => [
      `### ${space.name}`,
      list(space.members.map((each) => entry({ ...each, name: `${space.name}.${each.name}` }))),
    ]),
  ];
}

function optionList([introduction, file, types]) {
  const members = types.flatMap((type) => membersOf(file, type));
  const isRequired = ({ isOptional }) => introduction.includes('takes') && !isOptional;
  return [introduction, list(members.map((each) => entry(each, isRequired(each) ? ' (required)' : '')))];
}

function allowedBy(schema) {
  const { type, minimum, maximum, maxItems, enum: choices, anyOf } = schema;
  if (anyOf) return anyOf.map(allowedBy).join(', or ');
  if (Array.isArray(type)) return allowedBy({ anyOf: type.map((each) => ({ ...schema, type: each })) });
  if (choices) return choices.map(code).join(', ');
  if (type === 'integer') return `${minimum} to ${maximum.toLocaleString('en')}`;
  if (type !== 'array') return { boolean: 'true or false', string: 'text', null: 'null' }[type];
  const { properties } = schema.items;
  return `a list of up to ${maxItems}, each ${properties ? code(`{ ${Object.keys(properties).join(', ')} }`) : allowedBy(schema.items)}`;
}

writePage(
  'exports',
  'Exports',
  'All that the package exports. Your editor shows the same comments, with the types. What the larger functions take is in [Options](options.md).',
  Object.entries(ENTRIES).map(([name, file]) => exportSections(name, file)),
);

writePage(
  'options',
  'Options',
  'What the larger [exports](exports.md) take and give. Your editor shows the same comments, with the types.',
  Object.entries(OPTIONS).map(([name, lists]) => [`## ${name}`, ...lists.flatMap(optionList)]),
);

writePage(
  'errors',
  'Errors',
  'An answer has the `code`. The client and `ApiError` use the kind. The message may go on to name the cause, and its words may change, so a program should not compare it. A code never changes. [Your own](../guides/commands.md#refuse-in-your-own-words) are from 10000 to 99999.',
  table(
    ['code', 'HTTP status', 'kind', 'message'],
    Object.entries(ERRORS).map(([kind, terms]) => [terms.code, terms.status, code(kind), terms.message]),
  ),
);

writePage(
  'settings',
  'Settings',
  'Root changes these in the console or by `PUT /api/v1/settings`, and they are in force everywhere within five seconds. A null limit is none. [Limit request rates](../guides/rate-limits.md) has examples. What needs a deployment is in [Configuration](configuration.md).',
  table(
    ['setting', 'default', 'allowed', 'meaning'],
    Object.entries(z.toJSONSchema(z.object(settingsSchema.shape)).properties).map(([name, schema]) => [
      code(name),
      code(JSON.stringify(DEFAULT_SETTINGS[name])),
      allowedBy(schema),
      schema.description,
    ]),
  ),
);

const { features } = createWorker().describe();
const routes = features.flatMap((feature) => feature.routes);
const permissions = catalogueOf(features);
const routesOf = (permission) =>
  routes
    .filter((route) => permissionOf(route) === permission.code)
    .map((route) => code(routeName(route).replace('/api/v1', '')));
writePage(
  'permissions',
  'Permissions',
  'The built-in permissions, and the routes that each opens. One without a route is checked inside another request. [The access model](../access-model.md) says who holds them.',
  'A resource of your own has the same as `order`, and one more for each command and field permission. `definePermissions` declares any other.',
  table(
    ['code', 'name', 'routes'],
    permissions.map((permission) => [code(permission.code), permission.title.en, routesOf(permission).join(', ')]),
  ),
);
