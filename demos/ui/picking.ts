// Picks a member of the heat map, by pointer or by arrow keys, and rings it.
import { effect } from "@preact/signals";
import { type Axis, cellOf } from "../solve/spec.js";
import { along } from "../state/inputs.js";
import { change, settings } from "../state/store.js";

const MOVES: Record<string, number[] | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowDown: [0, -1],
  ArrowUp: [0, 1],
  Enter: [0, 0],
};
/** Key presses from one side of the map to the other. */
const STRIDES = 40;

export function picking(axes: readonly Axis[], holder: HTMLElement): () => void {
  const image = holder.querySelector("image")!;
  const valueAt = (k: number, cell: number): number => along(axes[k], Math.max(0, Math.min(1, cell / (axes[k].n - 1))));

  holder.tabIndex = 0;
  holder.role = "application";
  holder.ariaLabel = "Heat map. The arrow keys pick a member.";
  image.onclick = ({ clientX, clientY }) => {
    const { left, bottom, width, height } = image.getBoundingClientRect();
    const shares = [(clientX - left) / width, (bottom - clientY) / height];
    const [x, y] = shares.map((share, k) => valueAt(k, Math.floor(share * axes[k].n)));
    change({ pick: [x, y] });
  };
  holder.onkeydown = (event) => {
    const move = MOVES[event.key];
    if (!move) return;
    event.preventDefault();
    const { pick } = settings.peek();
    const [x, y] = axes.map((axis, k) => {
      const stride = event.shiftKey ? 1 : Math.ceil(axis.n / STRIDES);
      return valueAt(k, pick ? cellOf(axis, pick[k]) + move[k] * stride : axis.n >> 1);
    });
    change({ pick: [x, y] });
  };

  return effect(() => {
    const { pick } = settings.value;
    if (!pick) return undefined;
    const [across, up] = axes.map((axis, k) => (cellOf(axis, pick[k]) + 0.5) / axis.n);
    const { x, y, width, height } = image.getBBox();
    const rings = Object.entries({ black: 4, white: 2 }).map(([stroke, thickness]) => {
      const ring = document.createElementNS(image.namespaceURI, "circle");
      const look = {
        cx: x + across * width,
        cy: y + (1 - up) * height,
        r: 6,
        fill: "none",
        stroke,
        "stroke-width": thickness,
      };
      for (const [name, value] of Object.entries(look)) ring.setAttribute(name, String(value));
      return ring;
    });
    image.after(...rings);
    return () => rings.forEach((part) => part.remove());
  });
}
