package netlab

import (
	"errors"
	"net"
	"os/exec"
	"syscall"
	"testing"
)

func TestAProgramOutlivesTheStepsWithoutUDPThatStartedIt(t *testing.T) {
	cmd := exec.Command("cat")
	DieWithParent(cmd)
	input, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	WithoutUDP(t, syscall.EACCES, func() {
		if _, err := net.ListenPacket("udp4", "127.0.0.1:0"); !errors.Is(err, syscall.EACCES) {
			t.Errorf("opening a UDP socket gave %v", err)
		}
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
	})
	if err := errors.Join(input.Close(), cmd.Wait()); err != nil {
		t.Error(err)
	}
}
