package figures

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// ProcessCPU adds up the clocks of a running process's threads, since its own counts in hundredths of a second. It needs Linux.
func ProcessCPU(pid int) (total time.Duration, _ error) {
	threads, err := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
	if err != nil || len(threads) == 0 {
		return 0, fmt.Errorf("process %d has no schedstat", pid)
	}
	for _, thread := range threads {
		var nanoseconds int64
		raw, _ := os.ReadFile(thread) // it may just have ended
		_, _ = fmt.Sscan(string(raw), &nanoseconds)
		total += time.Duration(nanoseconds)
	}
	return total, nil
}

// A Host runs programs in a network namespace.
type Host interface {
	Command(program string, args ...string) *exec.Cmd
}

// LoopbackBytes is all that has passed over a host's loopback, headers included.
func LoopbackBytes(host Host) (bytes float64, _ error) {
	devices, err := host.Command("cat", "/proc/net/dev").Output()
	if err != nil {
		return 0, err
	}
	_, counts, _ := strings.Cut(string(devices), "lo:")
	_, err = fmt.Sscan(counts, &bytes)
	return bytes, err
}
