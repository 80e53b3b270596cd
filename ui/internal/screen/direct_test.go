//go:build unix

package screen

import (
	"bytes"
	"context"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/creack/pty"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
)

// echo shows the last key above a screenful of dots, and panics on "!".
type echo string

func (echo) Init() tea.Cmd { return nil }

func (e echo) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if k, ok := msg.(tea.KeyPressMsg); ok {
		if e = echo(k.Text); e == "!" {
			panic("a panic that the test asked for")
		}
	}
	return e, nil
}

func (e echo) View() tea.View {
	return tea.View{AltScreen: true, Content: string(e) + strings.Repeat("\n"+strings.Repeat(".:", 50), 39)}
}

type runner func(ctx context.Context, tty *os.File) error

func painted(ctx context.Context, tty *os.File) error {
	return Run(ctx, echo("#"), tty, tty)
}

func ticked(ctx context.Context, tty *os.File) error {
	_, err := tea.NewProgram(echo("#"), tea.WithContext(ctx), tea.WithInput(tty), tea.WithOutput(tty), tea.WithFPS(120)).Run()
	return err
}

// start runs a program in a 120x40 terminal, and returns the terminal's other end once it has drawn.
func start(t testing.TB, run runner) (*os.File, <-chan error) {
	t.Helper()
	user, tty, err := pty.Open()
	if err == nil {
		err = pty.Setsize(user, &pty.Winsize{Cols: 120, Rows: 40})
	}
	if err != nil {
		t.Fatal(err)
	}
	result, ended := make(chan error, 1), make(chan struct{})
	go func() {
		defer close(ended)
		result <- run(t.Context(), tty)
	}()
	t.Cleanup(func() {
		<-ended
		_, _ = tty.Close(), user.Close()
	})
	await(t, user, "#")
	return user, result
}

// await reads until the program has written want.
func await(t testing.TB, user *os.File, want string) {
	t.Helper()
	var written []byte
	for buf := make([]byte, 1<<14); !bytes.Contains(written, []byte(want)); {
		n, err := user.Read(buf)
		if err != nil {
			t.Fatal(err)
		}
		written = append(written, buf[:n]...)
	}
}

func TestAPanicRestoresTheTerminal(t *testing.T) {
	user, result := start(t, painted)
	if _, err := user.WriteString("!"); err != nil {
		t.Fatal(err)
	}
	await(t, user, "\x1b[?1049l")
	if err := <-result; err == nil {
		t.Error("the panic was not reported")
	}
}

func TestAPanicInTheBackgroundRestoresTheTerminal(t *testing.T) {
	user, _ := start(t, painted)
	var cause string
	func() {
		defer func() { cause, _ = recover().(string) }()
		crash.Guarded(func() { panic("in the background") })()
	}()
	await(t, user, "\x1b[?1049l")
	if cause != "in the background" {
		t.Errorf("the panic went on as %q", cause)
	}
}

// BenchmarkKeyToScreen compares Bubble Tea's renderer at its top rate with the painter, on one trivial model.
func BenchmarkKeyToScreen(b *testing.B) {
	for name, run := range map[string]runner{"tick": ticked, "painter": painted} {
		b.Run(name, func(b *testing.B) {
			user, _ := start(b, run)
			var delays []time.Duration
			for b.Loop() {
				time.Sleep(10*time.Millisecond + rand.N(10*time.Millisecond)) // fall anywhere between two ticks
				key, sent := []string{"é", "ß"}[len(delays)%2], time.Now()
				if _, err := user.WriteString(key); err != nil {
					b.Fatal(err)
				}
				await(b, user, key)
				delays = append(delays, time.Since(sent))
			}
			slices.Sort(delays)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "median-ms")
		})
	}
}
