import { strToU8, Zip, ZipDeflate } from 'fflate';
import { DAY_MS } from '../../core/units.ts';
import type { Figure, Value } from '../../core/values/cell.ts';
import { wouldBeAltered } from './apostrophe.ts';
import { EPOCH, type SheetWriter } from './sheet.ts';

const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const LINKS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

const STYLES = { general: 0, text: 1, header: 2, exact: 3, money: 4, date: 5, time: 6 };
/** By their decimals, where those are not two. */
const AMOUNT_STYLES: Record<number, number> = { 0: 7, 3: 8, 4: 9 };

const DATE_FORMATS =
  '<numFmts count="4"><numFmt numFmtId="166" formatCode="#,##0.000"/><numFmt numFmtId="167" formatCode="#,##0.0000"/><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/><numFmt numFmtId="165" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/></numFmts>';
const style = (format: number, more = ''): string =>
  `<xf numFmtId="${format}" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"${more}/>`;

function relationships(links: [type: string, target: string][]): string {
  const items = links.map(
    ([type, target], index) => `<Relationship Id="rId${index + 1}" Type="${LINKS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items.join('')}</Relationships>`;
}

const FIXED_PARTS = {
  '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/><Override PartName="/xl/workbook.xml" ContentType="${TYPE}.sheet.main+xml"/><Override PartName="/xl/worksheets/sheet1.xml" ContentType="${TYPE}.worksheet+xml"/><Override PartName="/xl/styles.xml" ContentType="${TYPE}.styles+xml"/></Types>`,
  '_rels/.rels': relationships([['officeDocument', 'xl/workbook.xml']]),
  'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${LINKS}"><sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>`,
  'xl/_rels/workbook.xml.rels': relationships([
    ['worksheet', 'worksheets/sheet1.xml'],
    ['styles', 'styles.xml'],
  ]),
  // Number format 49 is "text", which keeps an ICCID whole when someone types or edits it.
  'xl/styles.xml': `<styleSheet ${MAIN}>${DATE_FORMATS}<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills><borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders><cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="10"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/><xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/><xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>${style(49, ' quotePrefix="1"')}${style(4)}${style(164)}${style(165)}${style(3)}${style(166)}${style(167)}</cellXfs></styleSheet>`,
};

function escapeText(text: string): string {
  return text
    .replace(
      /_(?=x[0-9a-f]{4}_)|(?![\t\n])[\p{Cc}\ufffe\uffff]/giu,
      (character) => `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
    )
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function columnName(index: number): string {
  return (index >= 26 ? columnName(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26));
}

/** A date is a number of days, with enough decimals for its milliseconds. */
function numberOf({ kind, text }: Figure): string {
  if (kind === 'money') return text;
  const days = (Date.parse(kind === 'date' ? text : `${text.replace(' ', 'T')}Z`) - EPOCH) / DAY_MS;
  return days.toFixed(kind === 'date' ? 0 : 11);
}

function styleOf({ kind, text }: Figure): number {
  return (kind === 'money' && AMOUNT_STYLES[text.split('.')[1]?.length ?? 0]) || STYLES[kind];
}

function cellXml(value: Value, column: number, row: number): string {
  const reference = `r="${columnName(column)}${row}"`;
  if (value === null) return '';
  if (typeof value === 'object') return `<c ${reference} s="${styleOf(value)}"><v>${numberOf(value)}</v></c>`;
  // A spreadsheet would round it.
  if (typeof value === 'number' && Number(value.toPrecision(15)) !== value) return cellXml(String(value), column, row);
  if (typeof value !== 'string')
    return `<c ${reference} s="${STYLES.general}"${typeof value === 'boolean' ? ' t="b"' : ''}><v>${Number(value)}</v></c>`;
  return `<c ${reference} s="${row === 1 ? STYLES.header : wouldBeAltered(value) ? STYLES.exact : STYLES.text}" t="inlineStr"><is><t xml:space="preserve">${escapeText(value)}</t></is></c>`;
}

/** A workbook of one sheet, streamed. `textColumns` says which columns are formatted as text. */
export function xlsxWriter(textColumns: boolean[]): SheetWriter {
  const output: Uint8Array[] = [];
  const archive = new Zip((error, chunk) => {
    if (error) throw error;
    output.push(chunk);
  });
  const addPart = (name: string): ZipDeflate => {
    const part = new ZipDeflate(name, { level: 1 });
    archive.add(part);
    return part;
  };
  for (const [name, xml] of Object.entries(FIXED_PARTS)) addPart(name).push(strToU8(XML + xml), true);

  const sheet = addPart('xl/worksheets/sheet1.xml');
  const columns = textColumns.map(
    (isText, index) =>
      `<col min="${index + 1}" max="${index + 1}" width="${isText ? 26 : 14}" customWidth="1" style="${isText ? STYLES.text : STYLES.general}"/>`,
  );
  const frozenHeader =
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>';
  sheet.push(strToU8(`${XML}<worksheet ${MAIN}>${frozenHeader}<cols>${columns.join('')}</cols><sheetData>`));
  let written = 0;
  return {
    write(rows) {
      const xml = rows.map(
        (row) => `<row r="${++written}">${row.map((value, column) => cellXml(value, column, written)).join('')}</row>`,
      );
      sheet.push(strToU8(xml.join('')));
      return output.splice(0);
    },
    end() {
      sheet.push(strToU8('</sheetData></worksheet>'), true);
      archive.end();
      return output.splice(0);
    },
  };
}
