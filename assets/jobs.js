// The browser's half of a job channel; dashboard/jobs/channel.py draws the whole.
(function () {
  "use strict";

  const SLOW_ANSWER_MS = 250; // a cached answer comes sooner, so the view never dims for one
  const SILENCE_MS = 30000;
  const RESEND_MS = 400;
  const UNREACHABLE = "The server cannot be reached. Check that it is running, then try again.";
  const LOST = "The job was lost, because the server restarted. Try again.";
  const REFUSED = {
    401: "The server asks for its password again. Reload the page.",
    413: "The request is larger than the server accepts. Try a smaller study.",
    500: "The server failed unexpectedly; its log has the details. Try again.",
  };

  const channels = new Map();
  const nativeFetch = window.fetch.bind(window);
  const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);

  class Channel {
    constructor(name) {
      this.name = name;
      const bytes = crypto.getRandomValues(new Uint8Array(16));
      this.seat = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
      this.ticket = 0;
      this.job = null; // the id of the request that awaits its ending
      this.request = null;
      this.result = null;
      this.outcome = null;
    }

    write(part, data) {
      window.dash_clientside.set_props(`${this.name}-${part}`, { data });
    }

    show({ state, message = "", fraction = null, result = null, retry = false }) {
      clearTimeout(this.slowTimer);
      if (state !== "queued" && state !== "running") this.job = null;
      this.result = result ?? this.result;
      const { request } = this;
      const outcome = { state, message, fraction, request, result: this.result, retry };
      if (same(outcome, this.outcome)) return;
      this.outcome = outcome;
      this.write("outcome", outcome);
    }

    ask(request, retry) {
      this.ticket += 1;
      this.job = `${this.seat}-${String(this.ticket).padStart(8, "0")}`;
      this.request = request;
      this.result = this.outcome = null;
      clearTimeout(this.slowTimer);
      const waiting = { state: "running", message: "Starting" };
      this.slowTimer = setTimeout(() => this.show(waiting), SLOW_ANSWER_MS);
      this.write("ask", { job: this.job, request, retry });
    }

    stop() {
      if (!this.job) return;
      const config = JSON.parse(document.getElementById("_dash-config").textContent);
      const options = { method: "POST", body: this.job, keepalive: true };
      // If this never arrives, the job ends when its lease does.
      nativeFetch(`${config.requests_pathname_prefix}_jobs/stop`, options).catch(() => {});
    }

    cancel() {
      if (!this.job) return;
      this.stop();
      this.show({ state: "cancelled", message: "Cancelled.", retry: true });
    }

    awaits(news, request) {
      if (!news || news.job !== this.job) return false;
      if (same(request, this.request)) return true;
      // The store holds a newer request, which `request` below is about to hear of.
      this.stop();
      this.job = null;
      clearTimeout(this.slowTimer);
      return false;
    }
  }

  function channelOf(requestId) {
    const name = requestId.slice(0, -"-request".length);
    if (!channels.has(name)) channels.set(name, new Channel(name));
    return channels.get(name);
  }

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.jobs = {
    request(request, id) {
      const channel = channelOf(id);
      if (request) {
        if (!channel.job || !same(request, channel.request)) channel.ask(request, false);
      } else if (channel.request) {
        channel.stop();
        channel.request = channel.result = null;
        channel.show({ state: "idle" });
      }
    },
    cancel(clicks, id) {
      if (clicks) channelOf(id).cancel();
    },
    retry(clicks, id, request) {
      if (clicks && request) channelOf(id).ask(request, true);
    },
    answered(news, id, request) {
      const channel = channelOf(id);
      if (!channel.awaits(news, request)) return;
      if (news.state === "running") channel.write("order", { job: news.job, request });
      channel.show(news);
    },
    heard(news, id, request) {
      const channel = channelOf(id);
      if (channel.awaits(news, request)) channel.show(news);
    },
  };

  // When a callback's request fails, Dash logs an error and tells the app nothing, so the view
  // would wait for ever. A channel's requests therefore pass through here.
  window.fetch = function (url, options) {
    const body = options?.body;
    const match =
      typeof body === "string" && /^\{"output":"([^"]+)-(answer|ending)\.data"/.exec(body);
    const channel = match && channels.get(match[1]);
    return channel ? guardedFetch(channel, url, options) : nativeFetch(url, options);
  };

  async function guardedFetch(channel, url, options) {
    const { job } = channel;
    const subject = new URL(url, location.href).searchParams.get("cacheKey") ?? options.body;
    let reply = await attempt(url, options);
    if (reply.resend) {
      await new Promise((resume) => setTimeout(resume, RESEND_MS));
      reply = await attempt(url, options);
    }
    if (reply.response) return reply.response;
    if (job && job === channel.job && subject.includes(job)) {
      channel.stop();
      channel.show({ state: "failed", message: reply.message, retry: true });
    }
    return new Response(null, { status: 204 });
  }

  async function attempt(url, options) {
    try {
      const signal = AbortSignal.timeout(SILENCE_MS);
      const response = await nativeFetch(url, { ...options, signal });
      if (response.status === 204) return { message: LOST };
      if (response.status in REFUSED) return { message: REFUSED[response.status] };
      await response.clone().json(); // a proxy's error page, or a body cut short, throws here
      return response.ok ? { response } : { message: UNREACHABLE, resend: true };
    } catch (error) {
      return { message: UNREACHABLE, resend: error.name !== "TimeoutError" };
    }
  }

  window.addEventListener("pagehide", () => channels.forEach((channel) => channel.cancel()));
})();
