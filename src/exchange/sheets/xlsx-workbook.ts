import { EPOCH, otherFormat } from './sheet.ts';
import { damaged, isSet, listParts, readPart } from './xlsx-archive.ts';
import { type CellStyle, readStyles } from './xlsx-formats.ts';

/** What the cells of every sheet refer to. */
export interface Workbook {
  sheets: { name: string; part: string }[];
  sharedText(index: number): string;
  style(index: number): CellStyle;
  /** Its writer asks for every formula to be calculated on opening, and so may have calculated none. */
  isUncalculated: boolean;
  /** The time of day number 0, in milliseconds since 1970. */
  epoch: number;
}

const STRINGS_PER_BLOCK = 1024;

/** XML cannot hold control characters, so Excel writes them as `_x000D_`. */
export function unescapeText(text: string): string {
  return text.replace(/_x([0-9a-f]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** Kept in joined blocks: half a million separate strings would take much of the isolate's memory. */
function readSharedText(bytes: Uint8Array, part: string | undefined): Workbook['sharedText'] {
  const blocks: { text: string; ends: Uint32Array }[] = [];
  const pending: string[] = [];
  const flush = (): void => {
    let end = 0;
    const ends = Uint32Array.from(pending, ({ length }) => {
      end += length;
      return end;
    });
    blocks.push({ ends, text: pending.splice(0).join('') });
  };
  const inside = new Set<string>();
  let current = '';
  if (part) {
    readPart(bytes, part, {
      open: (name) => inside.add(name),
      text(text) {
        // rPh holds a reading aid, not the text itself.
        if (inside.has('t') && !inside.has('rPh')) current += text;
      },
      close(name) {
        inside.delete(name);
        if (name !== 'si') return;
        if (pending.push(current) === STRINGS_PER_BLOCK) flush();
        current = '';
      },
    });
  }
  flush();
  return (index) => {
    const [block, place] = [blocks[Math.floor(index / STRINGS_PER_BLOCK)], index % STRINGS_PER_BLOCK];
    if (block?.ends[place] === undefined) throw damaged();
    return block.text.slice(block.ends[place - 1] ?? 0, block.ends[place]);
  };
}

interface Link {
  id: string;
  type: string;
  part: string;
}

/** What a part, or the archive itself, refers to. A part that is not there has the name ''. */
function linksOf(bytes: Uint8Array, parts: string[], from: string): Link[] {
  const list = from.replace(/[^/]*$/, '_rels/$&.rels');
  const links: Link[] = [];
  const pathOf = (target: string, base: string): unknown =>
    URL.parse(target.replaceAll('\\', '/'), `zip:/${base}`)?.pathname.toLowerCase();
  const byPath = new Map(parts.map((name) => [pathOf(name, ''), name]));
  if (!parts.includes(list)) return links;
  readPart(bytes, list, {
    open(_, { Id = '', Type = '', Target = '' }) {
      links.push({ id: Id, type: Type.replace(/.*\//, ''), part: byPath.get(pathOf(Target, from)) ?? '' });
    },
  });
  return links;
}

/** The workbook's main part. Refuses another kind of archive, by name where it can. */
export function findWorkbook(bytes: Uint8Array, parts = listParts(bytes)): string {
  const main = linksOf(bytes, parts, '').find(({ type }) => type === 'officeDocument')?.part || 'xl/workbook.xml';
  if (parts.includes('content.xml')) throw otherFormat('OpenDocument (.ods)');
  if (parts.includes('index/document.iwa')) throw otherFormat('Numbers');
  if (main.endsWith('.bin')) throw otherFormat('Excel binary (.xlsb)');
  if (main.startsWith('word/')) throw otherFormat('Word');
  if (!parts.includes(main)) throw damaged();
  return main;
}

export function openWorkbook(bytes: Uint8Array): Workbook {
  const parts = listParts(bytes);
  const main = findWorkbook(bytes, parts);
  const links = linksOf(bytes, parts, main);
  const partOf = (type: string): string | undefined => links.find((link) => link.type === type)?.part;

  const found = { sheets: [] as Workbook['sheets'], epoch: EPOCH, isUncalculated: false };
  readPart(bytes, main, {
    open(name, attributes) {
      if (isSet(attributes.date1904)) found.epoch = Date.UTC(1904, 0, 1);
      if (isSet(attributes.fullCalcOnLoad)) found.isUncalculated = true;
      if (name !== 'sheet' || /hidden/i.test(attributes.state ?? '')) return;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      const link = links.find((candidate) => candidate.id === id && candidate.type === 'worksheet');
      if (link) found.sheets.push({ name: attributes.name ?? '', part: link.part });
    },
  });
  if (found.sheets.length === 0) throw damaged();
  return {
    ...found,
    sharedText: readSharedText(bytes, partOf('sharedStrings')),
    style: readStyles(bytes, partOf('styles')),
  };
}
