//go:build unix

package e2e

import (
	"database/sql"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
)

// expectDiagnosis runs doctor until its exit code and output are as wanted;
// on a loaded machine one run may miss an answer.
func (d *device) expectDiagnosis(args string, code int, patterns ...string) {
	d.t.Helper()
	eventually(d.t, func() error {
		r := d.run(append([]string{"doctor"}, strings.Fields(args)...)...)
		for _, pattern := range patterns {
			if !regexp.MustCompile(pattern).MatchString(r.stdout) {
				return fmt.Errorf("doctor %s does not say %q:\n%s%s", args, pattern, r.stdout, r.stderr)
			}
		}
		if r.code != code {
			return fmt.Errorf("doctor %s exits with %d, want %d:\n%s%s", args, r.code, code, r.stdout, r.stderr)
		}
		return nil
	})
}

// patientAndPeer makes a device to run doctor on, and the address of a room "notes" on another.
func patientAndPeer(t *testing.T) (patient, other *device, addr string) {
	t.Parallel()
	lab := netlab.New(t)
	patient, other = newDeviceOn(t, lab.Host("ana")), newDeviceOn(t, lab.Host("ben"))
	return patient, other, other.serve("--room", "notes").addr()
}

func TestDoctorOnAHealthyLAN(t *testing.T) {
	ana, _, addr := patientAndPeer(t)
	ana.expectDiagnosis("--room notes", 0,
		`ok +interfaces +eth0 has `+ana.host.IP, `ok +multicast`, `ok +discovery .*: 1`, `ok +peer +`+addr+` answers over TCP .* and QUIC`)
	ana.expectDiagnosis("--room Notes", 0, `note +discovery .* but not "Notes"`)
	if _, err := os.Stat(ana.dataDir); !os.IsNotExist(err) {
		t.Errorf("doctor made the data folder: %v", err)
	}
}

func TestDoctorNamesBlockedMulticast(t *testing.T) {
	ana, ben, addr := patientAndPeer(t)
	ben.host.BlockMulticast(true)
	ana.expectDiagnosis("--peer "+addr, 0, `note +discovery +no other machine`, `ok +peer`)
	ben.expectDiagnosis("", 1, `problem +multicast .* drops mDNS`, `UDP port 5353`)
}

func TestDoctorNamesAPeersFirewall(t *testing.T) {
	ana, ben, addr := patientAndPeer(t)
	ben.host.RefuseInbound(true)
	ana.expectDiagnosis("--room notes", 1, `problem +peer +`+addr+` does not answer`, `firewall`, `Guest Wi-Fi`)
}

func TestDoctorTellsWrongPortsApart(t *testing.T) {
	ana, ben, _ := patientAndPeer(t)
	var stranger net.Listener
	ben.host.Do(func() (err error) {
		stranger, err = net.Listen("tcp4", ":4001")
		return err
	})
	t.Cleanup(func() { _ = stranger.Close() })
	go func() { _ = http.Serve(stranger, http.NotFoundHandler()) }()
	ben.serve("--room", "tcp", "--listen", "/ip4/0.0.0.0/tcp/4002")
	at := " --peer " + ben.host.IP
	ana.expectDiagnosis("--no-discovery"+at+":4000"+at+":4001"+at+":4002", 1,
		`:4000 refuses the connection`, `:4001 accepts connections, but not as`, `note +peer .*:4002 answers over TCP .* not over QUIC`)
	ben.expectDiagnosis("--no-discovery --listen :4001", 1, `problem +ports .*already in use`)
	ben.expectDiagnosis("--no-discovery --room notes", 0, `in use now: \d+`)
}

func TestDoctorWithoutANetworkChecksTheStore(t *testing.T) {
	t.Parallel()
	ana := newDeviceOn(t, netlab.New(t).LoopbackHost("ana"))
	ana.serve("--room", "notes").stop()
	ana.expectDiagnosis("", 0, `note +interfaces +no network`, `room "notes" is sound`, `fingerprint is`)
	ana.expectDiagnosis("--peer 10.77.0.9:4000", 1, `no network that this machine has a route to`)
	ana.expectDiagnosis("--data-dir "+ana.write("file", ""), 1, `problem +store .* cannot be written`)

	databases, _ := filepath.Glob(ana.dataDir + "/rooms/*/*.db")
	if len(databases) != 1 {
		t.Fatalf("found databases %q, want one", databases)
	}
	damage := strings.Repeat("not a database ", 1000)
	if err := os.WriteFile(databases[0], []byte(damage), 0o600); err != nil {
		t.Fatal(err)
	}
	ana.expectDiagnosis("", 1, `problem +store .*damaged`)
	if contentOf(databases[0]) != damage {
		t.Error("doctor wrote to the damaged store")
	}
}

func TestDoctorChecksAFolder(t *testing.T) {
	t.Parallel()
	ana := &sharer{device: newDeviceOn(t, netlab.New(t).LoopbackHost("ana")), sharesAll: true}
	ana.put(sampleProject())
	ana.start().waitOutput("stats", "5 (1 binary")
	ana.expectDiagnosis("--room app", 0, `room "app" is sound`, `ok +folder .*keeps .*/app`)
	ana.stop()
	ana.must(os.RemoveAll(ana.at(".")))
	ana.expectDiagnosis("--room app", 0, `note +folder .*/app, which is gone`)

	databases, _ := filepath.Glob(ana.dataDir + "/rooms/*/*.db")
	db, err := sql.Open("sqlite", databases[0])
	ana.must(err)
	_, err = db.Exec("UPDATE contents SET data = x'00' WHERE id = 1")
	ana.must(errors.Join(err, db.Close()))
	ana.expectDiagnosis("--room app", 1, `problem +store .*damaged.*checksum`)
}
