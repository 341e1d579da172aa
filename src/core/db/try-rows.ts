import { sql } from 'drizzle-orm';
import { PgDialect, type PgTable } from 'drizzle-orm/pg-core';
import { toJson } from '../json.ts';
import { bulkRecords, insertFromJson } from './bulk-insert.ts';
import { type Fields, quotedName } from './columns.ts';
import type { Database } from './database.ts';
import type { ServerError } from './failures.ts';
import { columnsOfRule, RefusedWrite } from './refusals.ts';

/*
 * Tries rows one by one inside Postgres, so that a thousand refusals cost no more round trips than one. A DO block
 * takes and returns nothing, so its input and output pass through settings that end with the transaction.
 */
const TRIAL = `do $trial$ declare
  job constant json := current_setting('canopy.trial')::json;
  statement constant text := job->>'statement';
  item json; part record; place bigint; stored bigint; refused jsonb[] := '{}';
  state text; said text; rule text; field text; relation text; space text; context text;
begin
  for item, place in select * from json_array_elements(job->'records') with ordinality loop
    begin
      execute statement using json_build_array(item);
      get diagnostics stored = row_count;
      if stored = 0 then raise 'was passed over by a trigger'; end if;
    exception when others then
      get stacked diagnostics state = returned_sqlstate, said = message_text, rule = constraint_name, field = column_name,
        relation = table_name, space = schema_name, context = pg_exception_context;
      if state ~ '^(08|25|40|42|53|55|57|58|XX)' and context !~ '^[^\\n]*RAISE' then raise; end if;
      for part in select * from json_each(item) where state like '22%' loop
        begin
          execute format('select json_populate_record(null::%s, $1)', job->>'table') using json_build_object(part.key, part.value);
        exception when data_exception then field := part.key; exit;
        end;
      end loop;
      refused := refused || jsonb_build_object('index', place - 1, 'code', state, 'message', said, 'constraint_name', rule,
        'column_name', field, 'table_name', relation, 'schema_name', space,
        'routine', case when context ~ '^[^\\n]*RAISE' then 'exec_stmt_raise' end);
    end;
  end loop;
  perform set_config('canopy.trial', to_jsonb(refused)::text, true);
end $trial$`;

/**
 * Why Postgres refuses rows, by their positions. Those that it accepts are stored, without an audit entry, so that
 * later rows meet them: the transaction must not be committed.
 */
export async function tryRows(database: Database, table: PgTable, rows: Fields[]): Promise<Map<number, RefusedWrite>> {
  const records = bulkRecords(table, rows);
  const statement = new PgDialect().sqlToQuery(insertFromJson(table, sql.raw('$1')).inlineParams()).sql;
  await database.execute(
    sql`select set_config('canopy.trial', ${toJson({ statement, records, table: quotedName(table) })}, true) is null`,
  );
  await database.execute(sql.raw(TRIAL));
  const [result] = await database.execute<{ refused: (ServerError & { index: number })[] }>(
    sql`select current_setting('canopy.trial')::json as refused`,
  );

  const rules = new Map<string | undefined, string[]>();
  const found = new Map<number, RefusedWrite>();
  for (const refusal of result?.refused ?? []) {
    const columns = rules.get(refusal.constraint_name) ?? (await columnsOfRule(database, refusal));
    rules.set(refusal.constraint_name, columns);
    found.set(refusal.index, new RefusedWrite(refusal, table, records[refusal.index], columns));
  }
  return found;
}
