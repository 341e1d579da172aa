import type { TaskKind } from '../jobs/tasks/kind.ts';
import type { Exchange } from './exchange.ts';
import { download, fileFormat } from './exports/formats.ts';
import { runExport } from './exports/run-export.ts';
import { runImport } from './imports/run-import.ts';

export function exchangeTasks(exchange: Exchange): TaskKind[] {
  const { path: resource, permissions } = exchange;
  return [
    { kind: 'import', resource, permission: permissions.import, perform: (run) => runImport(run, exchange) },
    {
      kind: 'export',
      resource,
      permission: permissions.export,
      perform: (run) => runExport(run, exchange),
      deliver: (task, file) => download(file, `${resource}-${task.id}`, fileFormat.parse(task.options.format)),
    },
  ];
}
