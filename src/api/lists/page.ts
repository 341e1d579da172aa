import * as z from 'zod';

export interface Page<Item> {
  items: Item[];
  total: number | null;
  total_is_exact: boolean;
  page: number | null;
  page_size: number;
  next_cursor: string | null;
}

export function pageOf<Item extends z.ZodType>(item: Item): z.ZodType<Page<z.output<Item>>, Page<z.input<Item>>> {
  return z.object({
    items: z.array(item),
    total: z.int().nullable(),
    total_is_exact: z.boolean(),
    page: z.int().nullable(),
    page_size: z.int(),
    next_cursor: z.string().nullable(),
  });
}
