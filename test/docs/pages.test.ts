import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CONFIG_VARIABLES } from '../../src/core/config.ts';
import { ERRORS } from '../../src/core/error-kinds.ts';
import {
  blocksIn,
  codeIn,
  DEPLOYMENT_GUIDES,
  GUIDES,
  isQuotation,
  openingOf,
  PAGES,
  proseOf,
  read,
} from './markdown.ts';

const found = (page, pattern) => Array.from(proseOf(page).matchAll(pattern), (match) => match.slice(1));

/** As GitHub makes them. */
const anchorsOf = (page) =>
  found(page, /^#+ (.+)/gm).map(([heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

function linksOf(page) {
  return found(page, /\]\((?!https?:)([^)#]*)#?([^)]*)\)/g).map(([path, anchor]) => ({
    target: path ? join(dirname(page), path) : page,
    anchor,
  }));
}

/** The faults that `find` sees in any page, each with its page. */
const inAnyPage = (find) => PAGES.flatMap((page) => find(page).map((fault) => ({ page, fault })));

describe('the docs', () => {
  test('link only to files and headings that exist', () => {
    const isBroken = ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    expect(inAnyPage((page) => linksOf(page).filter(isBroken))).toEqual([]);
  });

  test('can all be reached from the README', () => {
    const reached = new Set(['README.md']);
    for (const page of reached) for (const { target } of linksOf(page)) if (PAGES.includes(target)) reached.add(target);
    expect(PAGES.filter((page) => page.startsWith('docs/') && !reached.has(page))).toEqual([]);
  });

  test('quote the examples as they are', () => {
    const bare = (code) => code.replace(/\s+/g, '');
    const isStale = ({ file, code }) => !bare(read(file)).includes(bare(code.slice(code.indexOf('\n'))));
    const quotationsOf = (page) => blocksIn(read(page)).filter(isQuotation);
    expect(inAnyPage(quotationsOf).length).toBeGreaterThan(20);
    expect(inAnyPage((page) => quotationsOf(page).filter(isStale))).toEqual([]);
  });

  test('give each error code with its own status', () => {
    const pairsOf = (page) => found(page, /(\d{3})\s+\(code\s+(\d{4})\)/g).map(String);
    const known = Object.values(ERRORS).map(({ status, code }) => `${status},${code}`);
    expect(inAnyPage(pairsOf).length).toBeGreaterThan(20);
    expect(inAnyPage((page) => pairsOf(page).filter((pair) => !known.includes(pair)))).toEqual([]);
  });

  test('describe every variable of the Worker', () => {
    const page = read('docs/reference/configuration.md');
    expect(CONFIG_VARIABLES.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
  });

  test.each(['docs/architecture.md', 'CONTRIBUTING.md'])('name in %s only files that exist', (page) => {
    const paths = found(page, /`([\w.-]+\/[\w./-]*(?:\/|\.[jt]sx?))`/g).flat();
    expect(paths.length).toBeGreaterThan(2);
    expect(paths.filter((path) => !existsSync(path) && !existsSync(`src/${path}`))).toEqual([]);
  });

  // The other two files of this folder run the first two kinds.
  test('open each guide with an example that is run, or is quoted from a tested project', () => {
    const isTested = (guide) =>
      codeIn(openingOf(guide), 'text') || DEPLOYMENT_GUIDES.includes(guide) || openingOf(guide).some(isQuotation);
    expect(GUIDES.filter((guide) => !isTested(guide))).toEqual([]);
  });
});
