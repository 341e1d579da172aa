import * as fc from 'fast-check';

const gap = fc.constantFrom(
  ' ',
  '\n',
  '/**/',
  ' /* from /* nested */ */ ',
  " -- it's of\n",
  ' -- for update of\n',
  '\t',
);

const spellingsOf = (schema, name) =>
  fc
    .tuple(gap, fc.nat(6))
    .map(
      ([space, choice]) =>
        [
          schema === 'public' ? name : `${schema}.${name}`,
          `${schema}.${name}`.toUpperCase(),
          `"${schema}"."${name}"`,
          `${schema}${space}.${space}${name}`,
          `${schema}."${name}"`,
          `${schema}.U&"\\00${name.charCodeAt(0).toString(16)}${name.slice(1)}"`,
          `only${space}(${schema}.${name})`,
        ][choice],
    );

/** Counts of a table `T`, with `~` wherever space may be. */
const PLACES = [
  'select count(*) from~T',
  'select count(*) from (select 1 as "limit") c join generate_series(1, 1) g on g <= c.limit,~T',
  'select count(*) from (select 1 as "where") c join (select) d on c.where = 1,~T',
  "select count(*) from (select E'\\'' a, $x$'$x$ b, '--' c) q,~T",
  'select count(*) from (T~cross join (select) one)',
  'select count(*) from (table~T) t',
  'select count(*) from (select from ? u limit 1) u cross join~T',
  'with t as (select from~T) select count(*) from t',
  'select extract(epoch from make_interval(secs => (select count(*) from~T)))',
  'select count(*) from (select) a left join lateral (select 1 as "select" from~T) b on b.select is not distinct from 1',
];

export const countsOf = (tables) =>
  fc
    .tuple(fc.constantFrom(...PLACES), fc.oneof(...tables.map(([schema, name]) => spellingsOf(schema, name))), gap)
    .map(([place, name, space]) => `(${place.replace('T', () => name).replace('~', space)})`);
