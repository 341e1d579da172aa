/** The folders of `src/`, from the top down. A file imports only from its own folder and from rows below it. */
const LAYERS = [
  ['node', 'console'],
  ['client'],
  ['app'],
  ['exchange'],
  ['oversight'],
  ['identity'],
  ['records'],
  ['network'],
  ['jobs'],
  ['api'],
  ['access'],
  ['core'],
];

const anyOf = (folders) => `^src/(${folders.join('|')})/`;
const ENTRIES = '^src/(index|public)\\.ts$';

const order = LAYERS.flatMap((row, position) =>
  row.map((folder) => ({
    name: `${folder}-imports-only-downward`,
    from: { path: anyOf([folder]) },
    // The entries stand between Node's code, which runs them, and the app.
    to: {
      path: '^src/',
      pathNot: [anyOf([folder, ...LAYERS.slice(position + 1).flat()]), ...(folder === 'node' ? [ENTRIES] : [])],
    },
  })),
);

const borders = [
  { name: 'no-circles', from: { path: '^src/' }, to: { circular: true } },
  { name: 'every-folder-is-in-the-table', from: { path: '^src/', pathNot: [anyOf(LAYERS.flat()), ENTRIES] }, to: {} },
  {
    name: 'only-the-worker-in-its-bundle',
    from: { path: ENTRIES },
    to: { path: anyOf(['node', 'console', 'client']) },
  },
  {
    name: 'use-the-scoped-db',
    from: { path: '^src/', pathNot: anyOf(['core', 'node']) },
    to: { path: ['node_modules/(postgres|drizzle-orm/postgres-js)/', '^src/core/db/connection\\.ts$'] },
  },
];

export default {
  forbidden: [...order, ...borders].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    // Counts the imports of types too.
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'default'] },
  },
};
