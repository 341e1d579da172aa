import { CloseButton } from '@mantine/core';
import { IconSearch } from '@tabler/icons-react';
import { type ReactNode, useState } from 'react';
import type { Schemas } from '../../client/index.ts';
import { api } from '../api.ts';
import { t } from '../language.ts';
import { type Session, useSession } from '../profile.ts';
import type { Resource } from '../resources.ts';
import { type FormField, type InputProps, labelling, Unreadable } from './fields.ts';
import { nameOfAccount, nameOfDeleted, nameOfShop, useAccountName, useRowName, useShopName } from './names.tsx';
import { SuggestingInput, type Suggestion } from './suggestions.tsx';
import { NumberField } from './typed-input.tsx';

interface PickerProps extends InputProps {
  /** Of the id that is the value. */
  name: string;
  search(query: string): Promise<Suggestion<number>[]>;
}

function Picker({ name, search, ...props }: PickerProps): ReactNode {
  const { field, value, error, onChange } = props;
  const [typed, setTyped] = useState('');
  const [chosen, setChosen] = useState<Suggestion<number>>();
  const [isLeft, setLeft] = useState(false);
  const isChosen = typeof value === 'number';
  const type = (text: string): void => {
    setTyped(text);
    setLeft(false);
    onChange(text.trim() ? new Unreadable(t('Choose one from the list, or empty it')) : undefined);
  };
  return (
    <SuggestingInput
      {...labelling(props)}
      source={[field.kind, field.refersTo, field.offersDeleted, field.offersStaff]}
      query={isChosen ? '' : typed.trim()}
      search={search}
      placeholder={field.blank ?? t('Type to search')}
      value={isChosen ? (chosen?.value === value ? chosen.label : name) : typed}
      error={error ?? (isLeft && value instanceof Unreadable ? value.reason : undefined)}
      rightSectionPointerEvents={isChosen ? 'all' : 'none'}
      rightSection={
        isChosen ? (
          <CloseButton size="sm" tabIndex={-1} aria-label={t('Empty [button]')} onClick={() => type('')} />
        ) : (
          <IconSearch size={14} />
        )
      }
      onFocus={({ target }) => target.select()}
      onBlur={() => setLeft(true)}
      onChange={({ target }) => type(target.value)}
      onChoose={(suggestion) => {
        setChosen(suggestion);
        setTyped('');
        onChange(suggestion.value);
      }}
    />
  );
}

/** For someone whose roles let them set a reference, but not look at what it can be. */
function ByNumber(props: InputProps): ReactNode {
  const hint = t('Your roles do not let you search these, so enter its ID');
  return <NumberField {...props} field={{ ...props.field, hint }} />;
}

/** Whether the person can choose this field's value by name. */
export function canPick({ kind, refersTo }: FormField, { can, readable }: Session): boolean {
  if (kind === 'account') return can('account:read');
  return kind !== 'reference' || readable(refersTo) !== undefined;
}

export async function suggestAccounts(q: string, withDeleted = false, withStaff = true): Promise<Suggestion<number>[]> {
  const query = { q, cursor: '', page_size: 10 };
  const [live, deleted] = await Promise.all([
    api.get('/accounts', { query: { ...query, is_staff: withStaff ? undefined : false } }),
    withDeleted ? api.get('/accounts/deleted', { query }) : { items: [] },
  ]);
  return [
    ...live.items.map((account) => ({
      value: account.id,
      label: nameOfAccount(account),
      detail: account.display_name ? `${account.username} · ${account.phone}` : account.phone,
    })),
    ...deleted.items.map((account) => ({
      value: account.id,
      label: nameOfDeleted(account),
      detail: account.display_name && account.username,
    })),
  ];
}

export function suggestRow(resource: Resource, { id, title, detail }: Schemas['Found']): Suggestion<number> {
  return { value: id, label: resource.nameOf(id, title), detail };
}

const idIn = (value: unknown): number | undefined => (typeof value === 'number' ? value : undefined);

export function AccountPicker(props: InputProps): ReactNode {
  const { words } = useAccountName(idIn(props.value));
  if (!canPick(props.field, useSession())) return <ByNumber {...props} />;
  return (
    <Picker
      {...props}
      name={words}
      search={(q) => suggestAccounts(q, props.field.offersDeleted, props.field.offersStaff ?? false)}
    />
  );
}

export function ShopPicker(props: InputProps): ReactNode {
  const name = useShopName(idIn(props.value));
  if (!useSession().hasShopNames) return <NumberField {...props} field={{ ...props.field, kind: 'integer' }} />;
  const search = async (q: string): Promise<Suggestion<number>[]> => {
    // "Shop 10" is how one named 10 is shown.
    const number = /\d+/.exec(q)?.[0];
    const query = {
      q: number && q.toLowerCase() === t('Shop {id}', { id: number }).toLowerCase() ? number : q,
      cursor: '',
      page_size: 10,
      sort: 'name',
      order: 'asc',
    } as const;
    const { items } = await api.get('/shops', { query });
    return items.map((shop) => ({
      value: shop.id,
      label: nameOfShop(shop),
      detail: t('No. {id}', { id: shop.id }),
    }));
  };
  return <Picker {...props} name={name} search={search} />;
}

export function RowPicker(props: InputProps): ReactNode {
  const name = useRowName(props.field.refersTo, idIn(props.value));
  const resource = useSession().readable(props.field.refersTo);
  if (!resource) return <ByNumber {...props} />;
  const search = async (q: string): Promise<Suggestion<number>[]> =>
    (await api.get('/resources/search', { query: { resource: resource.path, q: q || undefined } })).map((found) =>
      suggestRow(resource, found),
    );
  return <Picker {...props} name={name} search={search} />;
}
