import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseSync } from 'oxc-parser';

// Reads declarations and their doc comments from the source. TypeScript's own compiler has no API for that.

function parse(file) {
  const source = readFileSync(file, 'utf8');
  const { program, comments } = parseSync(file, source);
  const commentBefore = (node) =>
    comments.findLast(
      ({ value, end }) => value.startsWith('*') && end <= node.start && !source.slice(end, node.start).trim(),
    );
  return { file, statements: program.body, commentBefore };
}

/** A doc comment's first part, and its tags by name. */
function toDoc(comment) {
  const lines = (comment?.value.slice(1) ?? '').replace(/^ *\* ?/gm, '').trim();
  const [text, ...tagged] = lines.split(/(?:^|\s)@(?=example|internal|deprecated|alias)/);
  const tags = Object.fromEntries(tagged.map((tag) => /^(\w+)\s*(.*)$/s.exec(tag).slice(1)));
  return { ...tags, text };
}

const nameOf = (declaration) => (declaration?.declarations?.[0] ?? declaration)?.id?.name;

/** Follows imports and re-exports to where a name is declared. */
function find(file, name) {
  const parsed = parse(file);
  for (const statement of parsed.statements) {
    const declaration = statement.declaration ?? statement;
    if (nameOf(declaration) === name) return { ...parsed, statement, declaration };
    const specifier = statement.specifiers?.find(({ exported, local }) => (exported ?? local).name === name);
    if (specifier && statement.source)
      return find(join(dirname(file), statement.source.value), (specifier.imported ?? specifier.local).name);
  }
  throw new Error(`${file} does not declare ${name}`);
}

function documented(name, doc, file) {
  if (!doc.text && !('internal' in doc) && !doc.deprecated) throw new Error(`${name} in ${file} has no doc comment`);
  return { name, ...doc };
}

/** What a module exports, each with its doc comment. A namespace such as `field` has `members` instead. */
export function exportsOf(file) {
  return parse(file).statements.flatMap((statement) => {
    if (statement.type === 'ExportAllDeclaration')
      return { name: statement.exported.name, members: exportsOf(join(dirname(file), statement.source.value)) };
    if (statement.type !== 'ExportNamedDeclaration') return [];
    const names = statement.declaration
      ? [nameOf(statement.declaration)]
      : statement.specifiers.map(({ exported }) => exported.name);
    return names.map((name) => {
      const found = find(file, name);
      const isType = statement.exportKind === 'type' || /^TS(Interface|TypeAlias)/.test(found.declaration.type);
      return { ...documented(name, toDoc(found.commentBefore(found.statement)), found.file), isType };
    });
  });
}

function memberNodes({ body, typeAnnotation, declarations }) {
  if (body) return body.body;
  if (declarations) return declarations[0].init.properties;
  return (typeAnnotation.types ?? [typeAnnotation]).flatMap(({ members }) => members ?? []);
}

/** The public members of an interface, a class, an object type or an object, without those that it inherits. */
export function membersOf(file, name) {
  const found = find(file, name);
  const named = memberNodes(found.declaration).filter(
    ({ key, kind, override }) => key?.type === 'Identifier' && kind !== 'constructor' && !override,
  );
  // Of a method's overloads, the first has the comment.
  const nodes = named.filter((node) => node === named.find(({ key }) => key.name === node.key.name));
  return nodes
    .map((node) => ({
      ...documented(node.key.name, toDoc(found.commentBefore(node)), found.file),
      isOptional: node.optional,
    }))
    .filter((member) => !('internal' in member));
}
