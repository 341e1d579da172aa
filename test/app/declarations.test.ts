import { readFileSync } from 'node:fs';
import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { definePermissions } from '../../src/access/rights/codes.ts';
import { openApiDocument } from '../../src/api/openapi/document.ts';
import { defineRoute } from '../../src/api/routing/route.ts';
import { createWorker } from '../../src/app/worker.ts';
import worker from '../../src/index.ts';
import { clientTypes } from '../../src/node/cli/client-types.ts';
import { orders } from '../../src/records/orders/table.ts';
import { defineResource } from '../../src/records/resources/define.ts';

const withRoute = (fields) => () =>
  createWorker({
    routes: [
      defineRoute({ method: 'GET', path: '/extra', summary: '', response: z.null(), handler: () => null, ...fields }),
    ],
  });

test('a route cannot be registered without access, twice, or behind an unlisted permission', () => {
  expect(withRoute({})).toThrow('must declare its access');
  expect(withRoute({ access: 'public', path: '/orders/{order_id}' })).toThrow('declared twice');
  expect(withRoute({ access: definePermissions('extra', { url: '/extra' }, { read: 'Extra' }).read })).toThrow(
    'no feature lists',
  );
  expect(withRoute({ access: 'public' })).not.toThrow();
});

test("a project's own shops take the place of Canopy's", () => {
  const own = defineResource({ name: 'shop', path: 'stores', title: 'Stores', table: orders, fields: {} });
  for (const project of [createWorker({ resources: [own] }), withRoute({ access: 'public', path: '/shops' })()])
    expect(project.describe().features.map(({ title }) => title)).not.toContain('Shops');
});

test('a feature that is left out is named, with the cause', () => {
  expect(worker.describe().leftOut).toEqual([]);
  expect(withRoute({ access: 'public', path: '/shops' })().describe().leftOut).toEqual([
    expect.stringMatching(/"Shops" is left out, because the project has its own GET \/api\/v1\/shops\./),
  ]);
});

test('a resource cannot hand ownership to clients, or sort by a column that may be null', () => {
  const define = (fields) => () =>
    defineResource({ name: 'x', path: 'xs', title: { en: 'X', zh: 'X' }, table: orders, fields: {}, ...fields });
  expect(define({ fields: { owner_id: z.int() } })).toThrow('written by Canopy');
  expect(define({ fields: { colour: z.string() } })).toThrow('no column named colour');
  expect(define({ sort: ['remark'] })).toThrow('NOT NULL');
});

test('the OpenAPI document is valid 3.1, and its references resolve', async () => {
  const validator = new Validator();
  expect(await validator.validate(JSON.parse(JSON.stringify(openApiDocument(worker.describe().features))))).toEqual({
    valid: true,
  });
  expect(validator.version).toBe('3.1');
  expect(
    validator.resolveRefs().paths['/api/v1/orders'].post.requestBody.content['application/json'].schema.required,
  ).toEqual(['amount']);
});

test("the committed OpenAPI document and the client's types are up to date (npm run generate)", () => {
  const document = openApiDocument(worker.describe().features);
  expect(JSON.parse(readFileSync('openapi.json', 'utf8'))).toEqual(JSON.parse(JSON.stringify(document)));
  expect(readFileSync('src/client/api.generated.ts', 'utf8')).toBe(clientTypes(document));
});

test('the package keeps every name that it has exported', async () => {
  const { field, ...canopy } = await import('../../src/public.ts');
  const promised = `ApiError NOT_DELETED accounts createWorker defineErrors defineJob definePermissions defineResource defineRoute
    dictionaryIndex enqueueMail extendResource fieldError file fileColumn filter foldedSearchIndex holds idColumn
    orderResource orders ownershipColumns recordColumns requirePermission scopeIndexes searchIndex showAmount timeColumn unscopedSql userResource users`;
  expect(Object.keys(canopy).sort()).toEqual(promised.split(/\s+/));
  expect(Object.keys(field).sort()).toEqual(
    'cents choice currency date email file iccid id instant label money phone saying signedCents status text'.split(
      ' ',
    ),
  );
});

test("a project's own route keeps a path that Canopy has since taken up", () => {
  const contract = { method: 'POST', path: '/auth/forgot', summary: 'Mine', access: 'public', response: 'text/plain' };
  const mine = defineRoute({ ...contract, handler: () => '' });
  const routes = createWorker({ routes: [mine] })
    .describe()
    .features.flatMap((feature) => feature.routes);
  expect(routes.filter(({ path }) => path === mine.path)).toEqual([mine]);
});
