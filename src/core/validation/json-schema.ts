import * as z from 'zod';
import { type Choice, spelledChoice } from '../label.ts';

export type JsonSchema = z.core.JSONSchema.JSONSchema;

const converted = { input: new WeakMap<z.ZodType, JsonSchema>(), output: new WeakMap<z.ZodType, JsonSchema>() };

/** What a schema accepts (`input`) or produces (`output`), as JSON Schema 2020-12. */
export function toJsonSchema(schema: z.ZodType, io: 'input' | 'output'): JsonSchema {
  const known = converted[io].get(schema);
  if (known) return known;
  const { $schema: _, ...result } = z.toJSONSchema(schema, {
    io,
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema }) => {
      if (jsonSchema['x-choices']) jsonSchema['x-choices'] = (jsonSchema['x-choices'] as Choice[]).map(spelledChoice);
      if (zodSchema._zod.def.type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
      if (zodSchema._zod.def.type === 'bigint') Object.assign(jsonSchema, { type: 'string', pattern: '^-?\\d+$' });
    },
  });
  converted[io].set(schema, result);
  return result;
}

export function propertiesOf(schema: JsonSchema): [string, JsonSchema][] {
  return Object.entries(schema.properties ?? {}).filter(
    (entry): entry is [string, JsonSchema] => typeof entry[1] === 'object',
  );
}

/** The schema itself, or each branch of a union. */
export function alternativesOf(schema: JsonSchema): JsonSchema[] {
  return (schema.anyOf ?? schema.oneOf)?.flatMap(alternativesOf) ?? [schema];
}

/** One entry of a schema's `meta`, also through `optional()` and the like. Far quicker than converting the schema. */
export function metaOf(schema: z.ZodType, name: string): unknown {
  const { in: first, innerType = first } = schema._zod.def as { in?: z.ZodType; innerType?: z.ZodType };
  return schema.meta()?.[name] ?? (innerType && metaOf(innerType, name));
}
