import { render } from "preact";
import { GALLERY } from "./state/gallery.js";
import { startHistory } from "./state/history.js";
import { fetchServed, keepFollowing, onReturn, served, workOf } from "./state/served.js";
import { startSolving } from "./state/solving.js";
import "./styles/base.css";
import "./styles/dashboard.css";
import "./styles/parameters.css";
import { App } from "./ui/app.js";

const isServed = "served" in document.documentElement.dataset;
if (isServed) await fetchServed();
await startHistory(served.value ? workOf(served.value) : { settings: GALLERY[0].settings }, onReturn);
if (isServed) void keepFollowing();
startSolving();
render(<App />, document.body);
