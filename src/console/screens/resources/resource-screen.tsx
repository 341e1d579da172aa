import { lazy, type ReactNode } from 'react';
import { Route, Routes } from 'react-router';
import type { Resource } from '../../resources.ts';
import { Bin } from './bin.tsx';
import { RecordPage } from './record-page.tsx';
import { RowList } from './row-list.tsx';

const Report = lazy(async () => ({ default: (await import('../figures/report.tsx')).Report }));

/** The screens of every declared resource, drawn from what `GET /resources` says of it. */
export function ResourceScreen({ resource }: { resource: Resource }): ReactNode {
  return (
    <Routes>
      <Route index element={<RowList resource={resource} />} />
      {resource.may('delete') && <Route path="bin" element={<Bin resource={resource} />} />}
      {resource.summary && <Route path="report" element={<Report resource={resource} />} />}
      <Route path=":id" element={<RecordPage resource={resource} />} />
    </Routes>
  );
}
