// What Shiny does not do: files in memory, messages beside their controls, and marks on what is out of date.
$(() => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => document.querySelectorAll(selector);
  const picker = one("input[type=file]");
  const address = () => `files/${Shiny.shinyapp.config.sessionId}`;
  let queue = new Promise((resolve) => $(document).one("shiny:sessioninitialized", resolve));
  let waiting = 0;
  let clock;

  function send(source, name, content) {
    const count = (change) => Shiny.setInputValue("sending", (waiting += change), { priority: "event" });
    const isTooLarge = content.size > Number(picker.dataset.limit);
    const query = `name=${encodeURIComponent(name)}${isTooLarge ? "&too_large" : ""}`;
    const post = (body) => fetch(`${address()}/${source}?${query}`, { method: "POST", body });
    count(1);
    queue = queue
      .then(() => post(isTooLarge ? "" : content))
      .catch(() => post("")) // A folder or a locked file must not leave the last file in its place.
      .finally(() => count(-1));
  }

  function open(file) {
    if (!file) return;
    one("input[name=source][value=file]").click();
    one("#choose").textContent = `${file.name} (choose or drop another)`;
    send("file", file.name, file);
    picker.value = ""; // So that the same file can be chosen again once it is edited.
  }

  function say(text) {
    one("#doing").classList.toggle("idle", !text);
    if (one("#doing span").textContent === text) return;
    one("#doing span").textContent = text;
    one("#doing time").textContent = "";
    clearInterval(clock);
    const start = Date.now();
    if (text) clock = setInterval(() => $("#doing time").text(`${Math.round((Date.now() - start) / 1000)} s`), 1000);
  }

  one("#choose").onclick = () => picker.click();
  $(".take").on("click", (event) => Shiny.setInputValue("take", event.target.id, { priority: "event" }));
  picker.onchange = () => open(picker.files[0]);
  one("textarea").oninput = (event) => send("paste", "pasted.txt", new Blob([event.target.value]));
  document.ondragover = (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  };
  document.ondrop = (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    open(event.dataTransfer.files[0]);
  };
  // Shiny would wait for a pause in the typing, and until then an old result would look current.
  $(document).on("input", "input[type=text], input[type=number]", (event) => $(event.target).trigger("change"));

  Shiny.addCustomMessageHandler("state", (state) => {
    for (const control of all(".control")) {
      const name = control.id.replace(/-control$/, "");
      const own = state.messages.filter(([control]) => control === name);
      const place = one(`#${name}-messages`);
      control.hidden = state.hidden.includes(name) && !own.length;
      if (place.dataset.shown === JSON.stringify(own)) continue;
      place.dataset.shown = JSON.stringify(own);
      place.replaceChildren(...own.map(([, kind, text]) => $("<p>").addClass(kind).text(text)[0]));
      $(`#${name}`).attr({ "aria-describedby": place.id, "aria-invalid": own.some(([, kind]) => kind === "error") });
      if (own.length) $(control).closest("details").prop("open", true);
    }
    for (const result of all(".result")) {
      result.inert = state.stale.includes(result.id);
      result.classList.toggle("stale", result.inert);
    }
    // A button that was disabled would lose the keyboard's focus.
    for (const button of all(".take")) button.setAttribute("aria-disabled", !state.ready);
    say(state.doing && `${state.doing}…`);
    document.body.classList.add("started");
  });

  Shiny.addCustomMessageHandler("download", ({ name }) => {
    Object.assign(document.createElement("a"), { href: address(), download: name }).click();
  });

  $(document).on("shiny:disconnected", () => {
    $(".result").addClass("stale");
    say("The connection is lost. Start copulass app again, and open the address that it prints.");
    $("#doing progress, #doing time").remove();
    $(".take").attr("aria-disabled", true);
  });
});
