import { Button, FileButton, Group, Stack, Text, TextInput } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { AVATAR_TERMS, showSize } from '../../../core/values/file.ts';
import { api, UserError } from '../../api.ts';
import { type Brand, OWN_COLOR } from '../../brand/brand.tsx';
import { confirm, notifySaved, perform } from '../../components/actions.tsx';
import { openDialog } from '../../components/dialogs.tsx';
import { type FormField, type InputProps, labelling } from '../../components/fields.ts';
import { Form } from '../../components/form.tsx';
import { Loaded } from '../../components/states.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';

function ColorField(props: InputProps): ReactNode {
  const { value = '', onChange } = props;
  const shared = { onChange: ({ target }: { target: { value: string } }) => onChange(target.value || undefined) };
  const chosen = /^#[\da-f]{6}$/i.test(String(value)) ? String(value) : OWN_COLOR;
  return (
    <TextInput
      {...labelling(props)}
      {...shared}
      value={String(value)}
      placeholder="#1a73e8"
      rightSectionWidth={56}
      rightSection={<input {...shared} type="color" value={chosen} aria-label={t('Choose from a palette')} />}
    />
  );
}

const FIELDS: FormField[] = [
  { name: 'name', label: t('Name'), required: true },
  {
    name: 'color',
    label: t('Colour'),
    hint: t('Made darker or lighter where text needs it'),
    nullable: true,
    Input: ColorField,
  },
];
const HOST: FormField = {
  name: 'host',
  label: t('Host'),
  hint: t('Such as portal.example.com. Links lead there at once, so attach it to the Worker first'),
  nullable: true,
};

function Logo({ id, url }: { id: number; url: string | null }): ReactNode {
  const path = `/accounts/${id}/brand/logo`;
  const { types, max_bytes } = AVATAR_TERMS;
  async function upload(body: File): Promise<void> {
    if (body.size > max_bytes) throw new UserError(t('The file is at most {limit}.', { limit: showSize(max_bytes) }));
    await api.request('PUT', path, { query: { name: body.name }, body });
  }
  return (
    <Group gap="xs" role="group" aria-label={t('Logo')}>
      <Text size="sm" fw={600}>
        {t('Logo')}
      </Text>
      {url && <img src={url} alt="" height={28} />}
      <FileButton
        key={url}
        accept={types.join()}
        inputProps={{ 'aria-label': t('Upload') }}
        onChange={(file) => file && perform(() => upload(file))}
      >
        {(props) => (
          <Button {...props} variant="default" size="xs">
            {url ? t('Replace') : t('Upload')}
          </Button>
        )}
      </FileButton>
      {url && (
        <Button variant="subtle" size="xs" onClick={() => perform(() => api.request('DELETE', path))}>
          {t('Remove')}
        </Button>
      )}
    </Group>
  );
}

function BrandEditor({ id, name, close }: { id: number; name: string; close(): void }): ReactNode {
  const { isRoot } = useSession();
  const params = { id };
  const query = useQuery({ queryKey: ['own-brand', id], queryFn: () => api.get('/accounts/{id}/brand', { params }) });
  const remove = (): void =>
    confirm(t('Remove the brand'), t('{name} and those below it get the brand above theirs.', { name }), () =>
      api.delete('/accounts/{id}/brand', { params }).then(close),
    );
  return (
    <Loaded query={query}>
      {(brand) => (
        <Stack gap="sm">
          <Text size="sm" className="user-text">
            {t(
              '{name} and everyone below it see this in the console and in mail. A logo can be added once it is saved.',
              { name },
            )}
          </Text>
          <Form
            fields={isRoot ? [...FIELDS, HOST] : FIELDS}
            current={brand ?? {}}
            preview={() => brand && <Logo id={id} url={brand.logo_url} />}
            onSubmit={(changes: Partial<Brand>) =>
              api.put('/accounts/{id}/brand', { params, body: { name: '', ...brand, ...changes } }).then(notifySaved)
            }
          />
          {brand && (
            <Button variant="subtle" size="xs" color="red" onClick={remove}>
              {t('Remove the brand')}
            </Button>
          )}
        </Stack>
      )}
    </Loaded>
  );
}

export function openBrand(id: number, name: string): void {
  openDialog(t('Brand'), (close) => <BrandEditor id={id} name={name} close={close} />);
}
