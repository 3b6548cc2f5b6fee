// The way to the server. Work is done in turn, so that each step sees what the last one left.
class Link {
  constructor(onstate, tell) {
    Object.assign(this, { onstate, tell, state: {}, waiting: 0, last: Promise.resolve() });
    addEventListener("focus", () => this.state.revision && !this.waiting && this.inTurn(() => this.catchUp()));
  }

  async ask(path, body) {
    const options = body && { method: "POST", keepalive: path === "save", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(path, options).catch(() => {
      throw new Error("Melograph has stopped, so nothing more can be changed. Your edits so far are kept. Run it again to go on.");
    });
    const answer = await response.json().catch(() => ({ error: `Melograph refused (${response.statusText}). Open the address that it printed.` }));
    if (answer.state) this.take(answer.state);
    if (answer.error) throw new Error(answer.error);
    return answer;
  }

  take(state) {
    if (state.revision === this.state.revision && state.unsaved === this.state.unsaved) return;
    this.state = state;
    Object.assign((window.MEDIA ??= {}), state.media);
    this.onstate(state);
  }

  // The server refuses a change to any revision but its latest.
  send(path, body = {}) { return this.ask(path, { ...body, revision: this.state.revision, contour: this.state.contour }); }
  edit(edit) { return this.send("edit", { edit }); }

  async catchUp() {
    const { revision } = this.state;
    await this.send("state");
    if (revision !== this.state.revision) this.tell("It was changed in another tab. This is the latest.");
  }

  // After a failure, what was waiting is dropped: it was meant for music that never came.
  inTurn(work) {
    const failures = this.failures;
    document.body.setAttribute("aria-busy", Boolean(++this.waiting));
    return (this.last = this.last.then(() => failures === this.failures && work()).catch((error) => {
      this.failures = {};
      this.tell(error.message + (this.waiting > 1 ? " What you did next was left out too." : ""), true);
    }).finally(() => document.body.setAttribute("aria-busy", Boolean(--this.waiting))));
  }
}
