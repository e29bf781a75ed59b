// The app on a served page: all its figures share the page's websocket.
import { hostData, mountFigures, pagePlotly } from "../../pages/static/figures.js";
import { PageSocket } from "./socket.js";

const SERVER_TROUBLE = { offline: "The server is out of reach, or full. This page keeps trying, and will carry on." };

const pageSocket = document.querySelector("[data-figure]") && new PageSocket(hostData.socket);
mountFigures({ transport: (index) => pageSocket.transport(index), plotly: pagePlotly(), trouble: SERVER_TROUBLE });
