package netlab

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// Delay holds back the host's packets by delay, give or take jitter, in each
// direction and for the rest of the scenario. It goes through VDE's
// wirefilter because not every kernel has netem.
func (h *Host) Delay(delay, jitter time.Duration) {
	t, fabric := h.lab.t, h.lab.fabric
	t.Helper()
	need(t, "vde_switch", "vde-switch")
	need(t, "wirefilter", "vde-wirefilter")
	// Not TempDir: a test's name can push a socket's path past its limit.
	dir, err := os.MkdirTemp("", "vde")
	if err != nil {
		t.Fatalf("%v", err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })

	// cable — splice — near ═ hub ═ wirefilter ═ far — switch
	near, far, splice, hub := h.cable+"near", h.cable+"far", h.cable+"br", filepath.Join(dir, "hub")
	for _, tap := range []string{near, far} {
		fabric.ip("tuntap add "+tap+" mode tap", silent(tap), "link set "+tap+" up")
	}
	h.lab.runVDE(fabric.command("vde_switch", "--hub", "--tap", near, "--sock", hub), func() bool {
		_, err := os.Stat(filepath.Join(hub, "ctl"))
		return err == nil && h.lab.hasCarrier(near)
	})
	lag := fmt.Sprintf("%d+%d", delay.Milliseconds(), jitter.Milliseconds())
	h.lab.runVDE(fabric.command("wirefilter", "-v", hub+":tap://"+far, "-d", lag), func() bool {
		return h.lab.hasCarrier(far)
	})
	h.lab.addBridge(splice)
	fabric.ip("link set "+h.cable+" master "+splice, "link set "+near+" master "+splice)
	h.port = far
	h.attach()
}

func (l *Lab) runVDE(cmd *exec.Cmd, ready func() bool) {
	l.t.Helper()
	// VDE's programs end when their input does.
	if _, err := cmd.StdinPipe(); err != nil {
		l.t.Fatalf("%v", err)
	}
	l.fabric.background(cmd)
	for deadline := time.Now().Add(time.Minute); !ready(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			l.t.Fatalf("%v never became ready", cmd.Args)
		}
	}
}

func (l *Lab) hasCarrier(device string) bool {
	out, _ := exec.Command("ip", "-netns", l.fabric.name, "link", "show", device).Output()
	return strings.Contains(string(out), "state UP")
}
