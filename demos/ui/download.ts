// Files that the page gives to the user.
import type { Frame } from "../solve/messages.js";
import { reader, showErrors, settings } from "../state/store.js";

export function save(name: string, content: Blob): void {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(content) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

const stemOf = ({ view }: Frame): string => `${settings.peek().name.replace(/\.[^.]*$/, "")}-${view}`;

export function saveCsv(frame: Frame): void {
  const { picture } = frame;
  const csv = reader.csv("result" in picture ? picture.result : { rows: picture.rows });
  showErrors(csv.then((content) => save(`${stemOf(frame)}.csv`, content)));
}

/** A file that stands alone, in the colours that the page has now. */
export function saveSvg(frame: Frame): void {
  const shown = document.querySelector(frame.view === "member" ? "#member svg" : "#figure svg")!;
  const style = getComputedStyle(shown);
  const text = new XMLSerializer()
    .serializeToString(shown)
    .replace(
      /(?<= (?:fill|stroke|color)=")var\(([\w-]+), ([^)]*)\)/g,
      (_, name: string, usual: string) => style.getPropertyValue(name) || usual,
    );
  save(`${stemOf(frame)}.svg`, new Blob([text], { type: "image/svg+xml" }));
}
