import { notifications } from '@mantine/notifications';
import { api, queries, UserError } from '../../api.ts';
import { type Action, confirm, notifyFailure } from '../../components/actions.tsx';
import { saveFile } from '../../components/save-file.ts';
import { listed } from '../../format.ts';
import { t } from '../../language.ts';
import { nameOfRow, type Resource, type Row } from '../../resources.ts';

async function download({ path }: Resource, { id }: Row): Promise<void> {
  const data = (await api.request('POST', `/${path}/${id}/export`)) as { omitted: string[] };
  saveFile(new Blob([JSON.stringify(data, null, 2)], { type: 'application/json' }), `${path}-${id}.json`);
  if (data.omitted.length > 0)
    throw new UserError(
      t('The file lacks what your roles do not let you read: {list}', { list: listed(data.omitted) }),
    );
}

export function downloadAction(resource: Resource, row: Row): Action | false {
  return (
    resource.mayExportRow && {
      label: t('Download all about it'),
      run: () => void download(resource, row).catch(notifyFailure),
    }
  );
}

/** For a row in the bin. */
export function eraseAction(resource: Resource, row: Row, onErased: () => void): Action | false {
  const label = t('Erase for good');
  const consequence = t(
    '{name} is erased with its parts, its files and its values in the audit log. This cannot be undone. Rows that refer to it stay, and so do backups.',
    { name: nameOfRow(resource, row) },
  );
  async function erase(): Promise<void> {
    await api.request('POST', `/${resource.path}/${row.id}/erase`);
    // Other screens would show its name and values from the cache.
    queries.removeQueries({ type: 'inactive' });
    onErased();
  }
  function run(): void {
    // An offer to undo the deletion would soon be untrue, and on a phone lies over the warning.
    notifications.clean();
    confirm(label, consequence, erase);
  }
  return resource.mayErase && { label, isDangerous: true, run };
}
