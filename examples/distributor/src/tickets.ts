import { defineResource, field, filter } from 'canopy';
import { eq, inArray, not, or } from 'drizzle-orm';
import * as z from 'zod';
import { notes, tickets } from './tables.ts';

export const ticketResource = defineResource({
  name: 'ticket',
  path: 'tickets',
  title: 'Tickets',
  menu: { icon: 'message' },
  table: tickets,
  fields: { subject: field.label(200) },
  filters: { q: filter.contains(tickets.subject) },
});

export const noteResource = defineResource({
  name: 'note',
  path: 'notes',
  title: 'Notes',
  table: notes,
  fields: { body: field.label(2000), isInternal: z.boolean().optional() },
  labels: { isInternal: 'Internal' },
  references: { ticketId: tickets },
  partOf: { field: 'ticketId', as: 'notes' },
  actions: ['read', 'create'],
  rules: { before: ({ action, caller }) => (action === 'create' ? { writtenFor: caller.id } : undefined) },
  // An internal note is kept from everyone below the company that wrote it.
  visible: ({ lineage }) => or(eq(notes.isInternal, false), not(inArray(notes.writtenFor, lineage.slice(0, -1)))),
});
