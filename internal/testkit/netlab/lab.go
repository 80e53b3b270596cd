// Package netlab builds a LAN of Linux network namespaces for tests and
// benchmarks. Its switch has a namespace too, so no packet reaches the
// machine's own interfaces. It needs root and iproute2; some faults also need
// nftables, vde-switch, vde-wirefilter or tcpdump.
//
// Change a lab from one goroutine at a time.
package netlab

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

// gateway is every host's default route. Nobody has this address.
const gateway = "10.77.0.254"

// Lab is one switch and its hosts. It is removed when the scenario ends.
type Lab struct {
	t         scenario.T
	fabric    namespace
	hosts     []*Host
	bridges   int
	addresses int
}

// New makes an empty lab, or ends the scenario as unavailable.
func New(t scenario.T) *Lab {
	t.Helper()
	if runtime.GOOS != "linux" || os.Geteuid() != 0 {
		scenario.Unavailable(t, "network namespaces need root on Linux")
	}
	need(t, "ip", "iproute2")
	l := &Lab{t: t, fabric: newNamespace(t)}
	l.bridge(0)
	return l
}

func need(t scenario.T, program, debianPackage string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		scenario.Unavailable(t, program+" is missing; install "+debianPackage)
	}
}

// bridge names the nth segment of the switch, making it if need be.
func (l *Lab) bridge(n int) string {
	for ; l.bridges <= n; l.bridges++ {
		l.addBridge(fmt.Sprint("lan", l.bridges))
	}
	return fmt.Sprint("lan", n)
}

func (l *Lab) addBridge(name string) {
	l.fabric.ip("link add "+name+" type bridge mcast_snooping 0", silent(name), "link set "+name+" up")
}

// silent keeps a device of the switch from speaking IPv6 itself.
func silent(device string) string { return "link set " + device + " addrgenmode none" }

func (l *Lab) nextAddress() string {
	l.addresses++
	if l.addresses > 253 {
		l.t.Fatalf("the lab has no address left")
	}
	return fmt.Sprint("10.77.0.", l.addresses)
}

// Partition lets hosts reach only their own group; those not named form one
// more. Links stay up, so nobody is told.
func (l *Lab) Partition(groups ...[]*Host) {
	l.t.Helper()
	for _, h := range l.hosts {
		h.segment = 1 + slices.IndexFunc(groups, func(group []*Host) bool { return slices.Contains(group, h) })
		if h.port != "" {
			h.attach()
		}
	}
}

// Heal ends a Partition.
func (l *Lab) Heal() {
	l.t.Helper()
	l.Partition()
}
