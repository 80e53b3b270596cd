//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// Programs append to three kept files as fast as the lines get round, while the servers are stopped, killed and restarted.
func TestChurnLosesAndDoublesNothing(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(7, 0))
	hub := newDevice(t, "hub").serve("--room", "notes", "--open").addr()
	devices := []*device{newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "cai")}
	servers := make([]*server, len(devices))
	want := []string{"start\n"}
	for i, d := range devices {
		d.write("f", want[0])
		servers[i] = d.serve(keeping("--peer", hub)...)
	}
	for round := range 12 {
		i := random.IntN(len(devices))
		restart := round%3 == 1
		if restart && random.IntN(2) == 0 {
			servers[i].kill()
		} else if restart {
			servers[i].stop()
		}
		for _, d := range devices {
			want = append(want, fmt.Sprintf("%s %02d %08x\n", d.name, round, random.Uint32()))
			appendTo(t, d.path("f"), want[len(want)-1])
		}
		if restart {
			servers[i] = devices[i].serve(keeping("--peer", hub)...)
		}
		// Going on as soon as one file has one line leaves the others' saves in flight.
		eventually(t, func() error {
			if !strings.Contains(contentOf(devices[i].path("f")), want[len(want)-1]) {
				return fmt.Errorf("%s lacks %q", devices[i].name, want[len(want)-1])
			}
			return nil
		})
	}
	slices.Sort(want)
	eventually(t, func() error {
		first := contentOf(devices[0].path("f"))
		for _, d := range devices {
			if got := contentOf(d.path("f")); got != first || !slices.Equal(slices.Sorted(strings.Lines(got)), want) {
				return fmt.Errorf("%s has\n%s\nwant each of %d lines once, and the same everywhere", d.name, got, len(want))
			}
		}
		return nil
	})
}
