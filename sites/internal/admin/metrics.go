package admin

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Totals are the figures of a site that are read at each scrape.
type Totals struct {
	Connections, Exports, Imports, Names, Threads int
	BytesSent, BytesReceived, MessagesSent        int64
	// Visitors gives the values of a label, so it must hold no name that a peer chose.
	Visitors []Visitor
}

// Metrics are a site's figures for Prometheus, in a registry of their own.
type Metrics struct {
	registry     *prometheus.Registry
	served, made callMetrics
}

type callMetrics struct {
	calls, failures prometheus.Counter
	seconds         prometheus.Observer
}

// NewMetrics returns the metrics of a site.
func NewMetrics(totals func() Totals) *Metrics {
	direction := []string{"direction"}
	calls := prometheus.NewCounterVec(prometheus.CounterOpts{Name: "obliq_calls_total", Help: "Calls between sites that have ended."}, direction)
	failures := prometheus.NewCounterVec(prometheus.CounterOpts{Name: "obliq_call_failures_total", Help: "Calls between sites that ended in a problem."}, direction)
	seconds := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name: "obliq_call_duration_seconds", Help: "How long calls between sites took.", Buckets: prometheus.ExponentialBuckets(25e-6, 4, 12),
	}, direction)
	of := func(direction string) callMetrics {
		return callMetrics{calls.WithLabelValues(direction), failures.WithLabelValues(direction), seconds.WithLabelValues(direction)}
	}
	m := &Metrics{registry: prometheus.NewRegistry(), served: of("in"), made: of("out")}
	m.registry.MustRegister(calls, failures, seconds, totalsCollector(totals),
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// ObserveCall counts a call that this site has served or made.
func (m *Metrics) ObserveCall(served bool, took time.Duration, failed bool) {
	c := &m.made
	if served {
		c = &m.served
	}
	c.calls.Inc()
	c.seconds.Observe(took.Seconds())
	if failed {
		c.failures.Inc()
	}
}

func (m *Metrics) handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 8})
}

type totalsCollector func() Totals

// Describe declares nothing, as a collector does whose series come and go.
func (totalsCollector) Describe(chan<- *prometheus.Desc) {}

func (read totalsCollector) Collect(out chan<- prometheus.Metric) {
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	var labels prometheus.Labels
	emit := func(kind prometheus.ValueType, name string, n int64, help string) {
		desc := prometheus.NewDesc("obliq_"+name, help, nil, labels)
		metric, err := prometheus.NewConstMetric(desc, kind, float64(n))
		if err != nil {
			metric = prometheus.NewInvalidMetric(desc, err)
		}
		out <- metric
	}
	totals := read()
	emit(gauge, "connections", int64(totals.Connections), "Open connections to other sites.")
	emit(gauge, "exports", int64(totals.Exports), "Values to which other sites have references.")
	emit(gauge, "imports", int64(totals.Imports), "References to values at other sites.")
	emit(gauge, "names", int64(totals.Names), "Names that this site has registered, or that this name server holds.")
	emit(gauge, "threads", int64(totals.Threads), "Obliq threads at this site.")
	emit(counter, "sent_bytes_total", totals.BytesSent, "Bytes sent to other sites.")
	emit(counter, "received_bytes_total", totals.BytesReceived, "Bytes received from other sites.")
	emit(counter, "sent_messages_total", totals.MessagesSent, "Messages sent to other sites.")
	for _, v := range totals.Visitors {
		labels = prometheus.Labels{"visitor": v.Name}
		emit(counter, "visitor_ticks_total", v.Ticks, "Ticks that the visitor has spent.")
		emit(counter, "visitor_denials_total", v.Denials, "Calls of the visitor that were denied.")
		emit(gauge, "visitor_threads", v.Threads, "Threads that the visitor holds.")
		emit(gauge, "visitor_bytes", v.Bytes, "Bytes that the visitor's running calls have allocated.")
	}
}
