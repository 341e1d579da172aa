import { readdirSync, readFileSync } from 'node:fs';

const markdownIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `${folder}/${name}`);

export const GUIDES = markdownIn('docs/guides');
export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...markdownIn('docs'),
  ...readdirSync('examples').map((name) => `examples/${name}/README.md`),
];

/** Guides whose opening changes a deployment, in the order in which one lives through them. */
export const DEPLOYMENT_GUIDES = ['deploy', 'keys', 'backup'].map((name) => `docs/guides/${name}.md`);

export const read = (file) => readFileSync(file, 'utf8');

const BLOCK = /^ *```(\w*)\n(.*?)^ *```/gms;

/** The fenced blocks of a text. `file` is the one that a block's first line names in a comment. */
export function blocksIn(text) {
  return Array.from(text.matchAll(BLOCK), ([, language, code]) => ({
    language,
    code,
    file: /^(?:\/\/|#) (\S*\.\w+)\n/.exec(code)?.[1],
  }));
}

export const proseOf = (page) => read(page).replace(BLOCK, '');

/** The blocks before a guide's first subheading. */
export const openingOf = (guide) => blocksIn(read(guide).split('\n## ')[0]);

/** A block that is copied from a project which CI builds and tests. */
export const isQuotation = ({ file = '' }) => /^(examples|template)\//.test(file);

/** All the code in one language, as one text. */
export function codeIn(blocks, language) {
  return blocks
    .filter((block) => block.language === language)
    .map(({ code }) => code)
    .join('');
}
