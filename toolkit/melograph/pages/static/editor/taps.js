// Beats, tapped while the sound plays.
const LAST_TAP_MS = 2500;

class Taps {
  constructor(editor) {
    this.editor = editor;
    for (const name of ["pause", "seeking"]) editor.player.audio.addEventListener(name, () => this.keep());
  }

  tap() {
    const { player, plot } = this.editor;
    this.editor.tell("Tap each beat with T. They are set when you stop.");
    if (!player.playing) return this.editor.toggle();
    plot.taps_s.push(player.time_s);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.keep(), LAST_TAP_MS / player.audio.playbackRate);
  }

  keep() {
    const { editor } = this, times_s = editor.plot.taps_s.splice(0);
    if (times_s.length) editor.inTurn(() => editor.link.edit({ op: "beats", times_s }));
  }
}
