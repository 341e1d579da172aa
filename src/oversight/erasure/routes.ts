import * as z from 'zod';
import { definePermissions } from '../../access/rights/codes.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { inSentence, mapText, sourceOf, t } from '../../core/text.ts';
import { isErasable, type Resource } from '../../records/resources/resource.ts';
import { erase } from './erase.ts';
import { exportRow, MAX_ROWS, rowExport } from './row-export.ts';

/** For someone who asks for their data, or to be forgotten. */
export function erasureFeature(resource: Resource, all: Resource[]): Feature {
  const { name, path, permissions, actions, title } = resource;
  const may = definePermissions(
    name,
    { under: permissions.read },
    { erase: t('Erase {rows}', { rows: mapText(title, inSentence) }) },
  );
  const exporting = defineRoute({
    method: 'POST',
    path: `/${path}/{id}/export` as '/{id}',
    summary: `Read one ${name} with its parts, its history, and all that refers to it`,
    description: `Needs ${permissions.read} too. At most ${MAX_ROWS} rows in all.`,
    access: permissions.export,
    response: rowExport,
    handler: ({ db, params }) => exportRow(db, all, resource, params.id),
  });
  const erasing = defineRoute({
    method: 'POST',
    path: `/${path}/{id}/erase` as '/{id}',
    summary: `Remove one deleted ${name} for good, with its parts, its files and its values in the logs`,
    access: may.erase,
    response: z.null(),
    handler: ({ db, params }) => erase(db, all, resource, params.id).then(() => null),
  });
  return {
    title: sourceOf(title),
    permissions: isErasable(resource) ? [may] : [],
    routes: [
      actions.includes('export') && actions.includes('read') ? exporting : [],
      isErasable(resource) ? erasing : [],
    ].flat(),
  };
}
