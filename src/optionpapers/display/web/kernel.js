// The engine under `optionpapers serve`: a Jupyter kernel, and the views of its ipywidgets.
import * as base from "@jupyter-widgets/base";
import { ManagerBase } from "@jupyter-widgets/base-manager";
import * as controls from "@jupyter-widgets/controls";
import "@jupyter-widgets/controls/css/widgets.built.css";
import { KernelAPI, KernelConnection, ServerConnection } from "@jupyterlab/services";
import { Widget } from "@lumino/widgets";

const EVENT = "application/x-optionpapers+json";
const PATIENCE = 3000;

class Widgets extends ManagerBase {
  constructor(kernel) {
    super();
    kernel.registerCommTarget(this.comm_target_name, (comm, message) =>
      this.handle_comm_open(new base.shims.services.Comm(comm), message),
    );
  }

  async loadClass(name, module) {
    return { "@jupyter-widgets/base": base, "@jupyter-widgets/controls": controls }[module][name];
  }

  async show(id, parent) {
    const view = await this.create_view(await this.get_model(id));
    Widget.attach(view.luminoWidget, parent);
  }
}

export async function connect(receive) {
  const style = { rel: "stylesheet", href: new URL("kernel.css", import.meta.url) };
  document.head.prepend(Object.assign(document.createElement("link"), style));
  // The widgets typeset their labels through MathJax 2. The page has 3, and the labels have no TeX.
  if (window.MathJax) MathJax.Hub ??= { Queue() {} };
  const serverSettings = ServerConnection.makeSettings({ baseUrl: location.origin });
  const model = await KernelAPI.startNew({ name: "python3" }, serverSettings);
  const kernel = new KernelConnection({ model, serverSettings });
  const widgets = new Widgets(kernel);
  let running;

  function onMessage({ content: { data, ename, evalue } }) {
    const event = data?.[EVENT];
    if (event?.widget) receive({ ...event, mount: (parent) => widgets.show(event.widget, parent) });
    else if (event) receive(event);
    else if (data) receive({ data });
    else if (ename) receive({ crash: `${ename}: ${evalue}` });
  }

  return {
    send(request) {
      const text = JSON.stringify(JSON.stringify(request));
      const code = `from optionpapers.display.in_kernel import handle; handle(${text})`;
      const future = (running = kernel.requestExecute({ code, store_history: false }));
      future.onIOPub = onMessage;
      future.done.catch(() => receive({ crash: "The kernel has stopped." }));
    },
    // Says whether the kernel lives on: one that ignores the interrupt is shut down.
    async stop() {
      await kernel.interrupt();
      const late = new Promise((done) => setTimeout(done, PATIENCE, false));
      return (await Promise.race([running?.done.then(() => true) ?? true, late])) || this.close();
    },
    close: () => void kernel.shutdown().catch(() => {}),
  };
}
