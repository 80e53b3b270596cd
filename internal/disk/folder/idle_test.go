//go:build unix

package folder

import (
	"go/build"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

func cpuTime() time.Duration {
	var usage syscall.Rusage
	must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func BenchmarkIdleOnGoSource(b *testing.B) {
	for _, way := range []string{"watching", "polling"} {
		b.Run(way, func(b *testing.B) {
			f := must(Open(filepath.Join(build.Default.GOROOT, "src"), Options{}))
			if way == "polling" {
				f.options.Disk = polled{}
			}
			w := f.Watch(b.Context())
			must(f.Scan(b.Context()))
			if notice := w.Notice(); notice != "" {
				b.Log(notice)
			}
			before := cpuTime()
			for b.Loop() {
				time.Sleep(time.Second)
			}
			b.ReportMetric(100*float64(cpuTime()-before)/float64(b.Elapsed()), "%core")
		})
	}
}
