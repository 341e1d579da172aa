import { Anchor, Group, Paper, Stack, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import { IconChevronLeft } from '@tabler/icons-react';
import { type ReactNode, useContext } from 'react';
import { Link } from 'react-router';
import { BrandContext } from '../brand/brand.tsx';

interface Props {
  title: string;
  hint?: ReactNode;
  /** The list that this page is part of. */
  parent?: { title: string; path: string };
  /** Beside the title. */
  tags?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

function Heading({ title, hint, parent, tags, actions, order }: Props & { order: 1 | 2 }): ReactNode {
  return (
    <Group justify="space-between" align={parent ? 'flex-end' : 'flex-start'} gap="xs">
      <div>
        {parent && (
          <Anchor component={Link} to={parent.path} size="sm" className="back-link">
            <IconChevronLeft size={14} aria-hidden /> {parent.title}
          </Anchor>
        )}
        <Group gap="xs">
          <Title order={order} size={order === 1 ? 'h2' : 'h5'} className="user-text">
            {title}
          </Title>
          {tags}
        </Group>
        {hint && (
          <Text c="dimmed" size="sm" className="user-text">
            {hint}
          </Text>
        )}
      </div>
      {actions && (
        <Group gap="xs" className="page-actions">
          {actions}
        </Group>
      )}
    </Group>
  );
}

export function Page(props: Props): ReactNode {
  useDocumentTitle([props.title, useContext(BrandContext)?.name ?? []].flat().join(' · '));
  return (
    <Stack>
      <Heading {...props} order={1} />
      {props.children}
    </Stack>
  );
}

export function Section(props: Props): ReactNode {
  return (
    <Paper withBorder p="md" component="section" aria-label={props.title}>
      <Stack gap="sm">
        <Heading {...props} order={2} />
        {props.children}
      </Stack>
    </Paper>
  );
}

/** Names with their values. */
export function Facts({ facts }: { facts: [name: string, value: ReactNode][] }): ReactNode {
  return (
    <dl className="facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd className="user-text">{value}</dd>
        </div>
      ))}
    </dl>
  );
}
