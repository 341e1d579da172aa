import * as z from 'zod';
import { missingToRead, missingToWrite } from '../access/rights/field-guards.ts';
import { holds } from '../access/rights/require.ts';
import type { Feature } from '../api/routing/feature.ts';
import { defineRoute, type Route } from '../api/routing/route.ts';
import { preferredLanguage } from '../core/http/envelope.ts';
import { say } from '../core/text.ts';
import { MEGABYTE } from '../core/units.ts';
import { timeZone } from '../core/validation/fields.ts';
import { kindOf } from '../core/values/kinds.ts';
import { createTask } from '../jobs/tasks/create.ts';
import { fieldRecord, presentField } from '../records/resources/field-record.ts';
import { offeredBy } from '../records/resources/routes.ts';
import type { Exchange } from './exchange.ts';
import { download, FORMATS, fileFormat } from './exports/formats.ts';
import { noted } from './exports/styles.ts';
import { assertModeAllowed, importOptions, MAX_IMPORT_ROWS, mappingOf } from './imports/options.ts';
import { presentTask, taskRecord } from './task-view.ts';

const MAX_FILE_MEGABYTES = 20;
const FORM_OVERHEAD_BYTES = 16 * 1024;

function exchangeRoutes(exchange: Exchange): Route[] {
  const { path, permissions, listing } = exchange;
  const selection = {
    style: z
      .enum(['plain', 'readable'])
      .optional()
      .meta({ description: 'readable has labels, names, units and local times' }),
    time_zone: timeZone
      .optional()
      .meta({ description: 'An IANA name, for days in filters and for readable times; UTC unless given' }),
    ...listing.filterShape,
    format: fileFormat.optional().meta({ description: 'csv unless given' }),
  };
  return [
    defineRoute({
      method: 'POST',
      path: `/${path}/import`,
      summary: `Import ${path} from a spreadsheet, all or nothing`,
      access: permissions.import,
      maxUploadBytes: MAX_FILE_MEGABYTES * MEGABYTE + FORM_OVERHEAD_BYTES,
      query: importOptions,
      body: z.strictObject({
        file: z
          .file()
          .meta({ description: `CSV, TSV or XLSX; at most ${MAX_FILE_MEGABYTES} MB and ${MAX_IMPORT_ROWS} rows` }),
        ...importOptions.shape,
      }),
      response: taskRecord,
      async handler({ db, http, query, body: { file, ...sent } }) {
        const options = { ...query, ...sent, dry_run: sent.dry_run || query.dry_run };
        // Refuses now what the task would.
        assertModeAllowed(db, exchange, options);
        mappingOf(exchange, options);
        await (await import('./sheets/open.ts')).assertOpenable(file as Blob);
        const task = await createTask(
          db,
          {
            kind: 'import',
            resource: path,
            options,
          },
          file as Blob,
        );
        return presentTask(task, preferredLanguage(http));
      },
    }),
    defineRoute({
      method: 'GET',
      path: `/${path}/import/fields`,
      summary: `List the fields that a column may become when importing ${path}`,
      access: permissions.import,
      response: z.object({
        fields: z.array(fieldRecord),
        match_by: z.array(z.string()).meta({ description: 'Empty unless you may update' }),
      }),
      handler: ({ db }) => ({
        fields: exchange
          .importFields()
          .filter(
            ({ name, isIgnored, standsFor }) =>
              name === 'id' || !(isIgnored || missingToWrite(db, exchange.table, standsFor ?? name)),
          )
          .map(presentField),
        match_by:
          exchange.actions.includes('update') && holds(db.caller, permissions.update)
            ? exchange.keys.filter((name) => !missingToRead(db, exchange.table, name))
            : [],
      }),
    }),
    defineRoute({
      method: 'GET',
      path: `/${path}/import/template`,
      summary: `Download an empty sheet for importing ${path}`,
      access: permissions.import,
      query: z.object({ format: fileFormat.default('csv') }),
      response: 'application/octet-stream',
      async handler({ db, http, query: { format } }) {
        const fields = exchange
          .importFields()
          .filter((field) => !field.isIgnored && !field.standsFor && !missingToWrite(db, exchange.table, field.name));
        const language = preferredLanguage(http);
        const header = fields.map(({ name, label, kind }) => {
          const note = kindOf({ kind }).templateNote;
          return language === 'en' ? name : say(note ? noted(label, note) : label, language);
        });
        const writer = await FORMATS[format].writer(fields);
        return download(
          new Blob([...writer.write([header]), ...writer.end()] as Uint8Array<ArrayBuffer>[]),
          `${path}-template`,
          format,
        );
      },
    }),
    defineRoute({
      method: 'POST',
      path: `/${path}/export`,
      summary: `Export the ${path} that match the list's filters`,
      description: 'The filters and the format may be in the query or in the body.',
      access: permissions.export,
      query: z.object(selection),
      body: z.strictObject(selection),
      bodyIsOptional: true,
      bodyIsFilters: true,
      response: taskRecord,
      async handler({ db, http, query, body }) {
        // Refuses now a filter that the task would.
        listing.where(db, { ...query, ...body });
        const task = await createTask(db, {
          kind: 'export',
          resource: path,
          options: { format: 'csv', ...query, ...body, $language: preferredLanguage(http) },
        });
        return presentTask(task, preferredLanguage(http));
      },
    }),
  ];
}

export function exchangeFeature(exchanges: Exchange[]): Feature {
  return {
    title: 'Import and export',
    routes: exchanges.flatMap((exchange) => offeredBy(exchange, exchangeRoutes(exchange))),
  };
}
