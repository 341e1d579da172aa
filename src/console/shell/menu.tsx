import { NavLink, Text } from '@mantine/core';
import { IconChevronDown, IconChevronRight } from '@tabler/icons-react';
import { skipToken, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Link, useLocation } from 'react-router';
import { MORE, type Screen } from './screens.tsx';

/** With no more than this, headings would only be clutter. */
const MAX_UNGROUPED = 6;

const isAt = (pathname: string, { path }: Screen): boolean => `${pathname}/`.startsWith(`${path}/`);

export function MenuItem({ screen, onChoose }: { screen: Screen; onChoose(): void }): ReactNode {
  const { path, title, icon: Icon, firstPage } = screen;
  const isCurrent = isAt(useLocation().pathname, screen);
  const { data, isError } = useQuery({ queryKey: ['menu', path], queryFn: firstPage ?? skipToken });
  if (firstPage && !isCurrent && !isError && !data?.items.length) return null;
  return (
    <NavLink
      component={Link}
      to={path}
      label={title}
      onClick={onChoose}
      leftSection={<Icon size={18} />}
      aria-current={isCurrent ? 'page' : undefined}
    />
  );
}

export function MenuItems({ screens, onChoose }: { screens: Screen[]; onChoose(): void }): ReactNode {
  const { pathname } = useLocation();
  const [isUnfolded, setUnfolded] = useState<boolean>();
  const items = (some: Screen[]): ReactNode =>
    some.map((screen) => <MenuItem key={screen.path} screen={screen} onChoose={onChoose} />);
  if (screens.length <= MAX_UNGROUPED) return items(screens);
  const groups = Array.from(Map.groupBy(screens, ({ group }) => group)).sort(
    ([one], [other]) => Number(one !== '') - Number(other !== '') || Number(one === MORE) - Number(other === MORE),
  );
  return groups.map(([group = '', some]) => {
    const isOpen = group !== MORE || (isUnfolded ?? some.some((screen) => isAt(pathname, screen)));
    const Chevron = isOpen ? IconChevronDown : IconChevronRight;
    return (
      <div key={group} className="menu-group">
        {group === MORE ? (
          <Text
            component="button"
            type="button"
            className="menu-heading"
            aria-expanded={isOpen}
            onClick={() => setUnfolded(!isOpen)}
          >
            {group} <Chevron size={14} aria-hidden />
          </Text>
        ) : (
          group && <Text className="menu-heading user-text">{group}</Text>
        )}
        {isOpen && items(some)}
      </div>
    );
  });
}
