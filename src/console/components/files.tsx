import { Anchor, Avatar, Button, FileButton, Group, Text } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useState } from 'react';
import { type FileTerms, type StoredFile, showSize } from '../../core/values/file.ts';
import { api, queries } from '../api.ts';
import { NOTHING } from '../format.ts';
import { t } from '../language.ts';
import { confirm, notifyFailure, notifySaved } from './actions.tsx';
import { saveFile } from './save-file.ts';

interface Place {
  /** Of the file's three routes. */
  path: string;
  stored: StoredFile | null;
}

const fetchFile = (path: string): Promise<Blob> => api.request('GET', path, {}) as Promise<Blob>;

/** An image needs the token, which an `img` cannot send. */
export function Picture({ path, stored, name, size }: Place & { name: string; size: number }): ReactNode {
  const { data } = useQuery({
    queryKey: ['file', stored?.id],
    queryFn: () => fetchFile(path),
    enabled: Boolean(stored),
    staleTime: Infinity,
  });
  const [url, setUrl] = useState<string>();
  useEffect(() => {
    const made = data && URL.createObjectURL(data);
    setUrl(made);
    return () => void (made && URL.revokeObjectURL(made));
  }, [data]);
  return url ? <Avatar src={url} alt={name} size={size} /> : null;
}

/** The file's name, which downloads it. With `terms`, it can be replaced and removed. */
export function FileField({ path, stored, label, terms }: Place & { label: string; terms?: FileTerms }): ReactNode {
  const upload = useMutation({
    mutationFn: (body: File) => api.request('PUT', path, { query: { name: body.name }, body }),
    onSuccess: () => queries.invalidateQueries().then(notifySaved),
    onError: (error) => notifyFailure(error),
  });
  const choose = (chosen: File | null): void => {
    if (!chosen || !terms) return;
    const limit = showSize(terms.max_bytes);
    // A browser that is refused while it sends reports only a broken connection.
    if (chosen.size > terms.max_bytes)
      notifications.show({ color: 'red', message: t('The file is at most {limit}.', { limit }) });
    else upload.mutate(chosen);
  };
  const [send, remove] = [stored ? t('Replace') : t('Upload'), t('Remove')];
  return (
    <Group gap="xs" role="group" aria-label={label}>
      {stored ? (
        <>
          <Anchor
            component="button"
            size="sm"
            className="user-text"
            onClick={() => fetchFile(path).then((blob) => saveFile(blob, stored.name), notifyFailure)}
          >
            {stored.name}
          </Anchor>
          <Text size="sm">{showSize(stored.size)}</Text>
        </>
      ) : (
        !terms && NOTHING
      )}
      {terms && (
        // The key empties the input, or choosing the same file again would do nothing.
        <FileButton
          key={`${upload.submittedAt}`}
          accept={terms.types.join()}
          onChange={choose}
          inputProps={{ 'aria-label': send }}
        >
          {(props) => (
            <Button {...props} variant="default" size="xs" loading={upload.isPending}>
              {send}
            </Button>
          )}
        </FileButton>
      )}
      {terms && stored && (
        <Button
          variant="subtle"
          size="xs"
          onClick={() =>
            confirm(remove, t('{name} cannot be brought back.', { name: stored.name }), () =>
              api.request('DELETE', path, {}),
            )
          }
        >
          {remove}
        </Button>
      )}
    </Group>
  );
}
