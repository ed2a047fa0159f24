import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { openFiles } from "../state/files.js";
import { GALLERY, STARTER } from "../state/gallery.js";
import { navigate } from "../state/history.js";
import { served, workOf } from "../state/served.js";
import { showErrors } from "../state/store.js";
import { FileButton } from "./fields.js";

export function Header(): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const entries = [
    ...(served.value
      ? [
          {
            title: served.value.name,
            line: "Your file, with its edits as you save them.",
            open: () => navigate(workOf(served.peek()!)),
          },
        ]
      : []),
    ...GALLERY.map(({ title, line, settings }) => ({ title, line, open: () => navigate({ settings }) })),
  ];
  return (
    <header>
      <h1>lanewise</h1>
      <p class="hint">One model, a hundred thousand parameter sets, solved in your browser.</p>
      <nav class="buttons">
        <button onClick={() => navigate({ settings: STARTER })}>New</button>
        <button onClick={() => dialog.current!.showModal()}>Gallery</button>
        <FileButton label="Open model" onFile={(file) => showErrors(openFiles([file]))} />
        <a href="benchmark.html">Benchmark</a>
      </nav>
      <dialog ref={dialog} aria-label="Gallery">
        <form method="dialog">
          <h2>Gallery</h2>
          <div class="gallery">
            {entries.map(({ title, line, open }) => (
              <button onClick={open}>
                <b>{title}</b>
                <span class="hint">{line}</span>
              </button>
            ))}
          </div>
          <button>Close</button>
        </form>
      </dialog>
    </header>
  );
}
