"""A browser tab on the toy app."""


class Tab:
    def __init__(self, context, site):
        self.page = context.new_page()
        self.errors = []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note)
        self.page.goto(site.url)
        self.wait("idle")

    def _note(self, message):
        # The browser itself logs each failed request, and no script can prevent that.
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.errors.append(message.text)

    def send(self, request, channel="place"):
        script = "([id, data]) => dash_clientside.set_props(id, {data})"
        self.page.evaluate(script, [f"{channel}-request", request])

    def outcomes(self):
        return self.page.evaluate("window.place")

    def wait(self, state, channel="place"):
        return self._latest(channel, f"last.state === '{state}'")

    def wait_for_result(self, request=None):
        seed = (
            f"last.request.settings.seed === {request['settings']['seed']}" if request else "true"
        )
        return self._latest("place", f"last.state === 'running' && last.result && {seed}")

    def _latest(self, channel, condition):
        script = (
            f"() => {{ const last = window.{channel}?.at(-1); return last && {condition} && last }}"
        )
        return self.page.wait_for_function(script, timeout=60_000).json_value()
