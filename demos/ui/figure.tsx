import { drawChart } from "lanewise/plots";
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Frame } from "../solve/messages.js";
import { figureOf, type Numbers } from "./chart.js";
import { figure } from "./figures.js";

function NumberTable({ rows: [heading, ...rows] }: { rows: Numbers }): JSX.Element {
  return (
    <div class="numbers">
      <table>
        <thead>
          <tr>
            {heading.map((title) => (
              <th scope="col">{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(([name, ...cells]) => (
            <tr>
              <th scope="row">{name}</th>
              {cells.map((cell) => (
                <td>{typeof cell === "number" ? figure(cell) : cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

interface Props {
  id: string;
  frame: Frame;
  /** Adds to a chart that was drawn. It returns what takes that back. */
  decorate?: (holder: HTMLElement) => () => void;
  /** Messages, which stay in view with the chart. */
  children?: ComponentChildren;
}

/** A chart as wide as its place, above its main numbers. */
export function Figure({ id, frame, decorate, children }: Props): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  const { chart, numbers } = useMemo(() => figureOf(frame), [frame]);

  useLayoutEffect(() => {
    const measure = (): void => setWidth(holder.current!.clientWidth);
    const observer = new ResizeObserver(measure);
    observer.observe(holder.current!);
    measure();
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    if (width === 0) return undefined;
    holder.current!.replaceChildren(drawChart(chart, { width }));
    return decorate?.(holder.current!);
  }, [chart, width]);

  return (
    <figure id={id}>
      <div class="pinned">
        {children}
        <div ref={holder} class="chart" />
      </div>
      <NumberTable rows={numbers} />
    </figure>
  );
}
