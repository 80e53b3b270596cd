package cli

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/network/addressbook"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

func newAddressesCommand(g *globals) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "addresses",
		Short: "List or forget the addresses that a room remembers",
		Long: "List the addresses at which this device has reached the room's peers.\n" +
			"The room dials them whenever it is opened without --no-discovery.",
		Example:           "  esbt-edit addresses --room notes\n  esbt-edit addresses forget desk.example.org:4000 --room notes",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return g.withRoster(func(r roomRoster) error { return printAddresses(cmd.OutOrStdout(), r, asJSON) })
		},
	}
	g.roomOrFolderFlag(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.AddCommand(newAddressesForgetCommand(g))
	return cmd
}

func printAddresses(out io.Writer, r roomRoster, asJSON bool) error {
	book, err := addressbook.Read(r.ledger, time.Now())
	if err != nil {
		return err
	}
	type listed struct {
		Address string    `json:"address"`
		Device  string    `json:"device"`
		Name    string    `json:"name"`
		Source  string    `json:"source"`
		Worked  time.Time `json:"worked"`
		Expires time.Time `json:"expires"`
	}
	list, rows := []listed{}, [][]string{{"ADDRESS", "DEVICE", "NAME", "SOURCE", "LAST WORKED", "KEPT UNTIL"}}
	for _, e := range book {
		l := listed{e.Address, e.Device, r.Device(e.Device).Name, "announced", e.Worked, e.Expires()}
		if e.Given {
			l.Source = "given"
		}
		list = append(list, l)
		rows = append(rows, []string{l.Address, l.Device, l.Name, l.Source, localTime(l.Worked), localTime(l.Expires)})
	}
	gate, err := addressbook.ReadGate(r.ledger, time.Now())
	if err != nil {
		return err
	}
	for _, address := range gate.Addrs {
		l := listed{Address: address, Source: "internet", Worked: gate.Worked, Expires: gate.Expires()}
		list = append(list, l)
		rows = append(rows, []string{l.Address, "", "", l.Source, localTime(l.Worked), localTime(l.Expires)})
	}
	if asJSON {
		return printJSON(out, list)
	}
	if len(list) == 0 {
		_, err := fmt.Fprintln(out, "The room remembers no address.")
		return err
	}
	return printColumns(out, rows)
}

func newAddressesForgetCommand(g *globals) *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use:               "forget [ADDR...]",
		Short:             "Stop dialling a remembered address",
		Long:              "Forget addresses. An editor that has the room open stops dialling them, but keeps the links that it has.",
		Example:           "  esbt-edit addresses forget 192.168.1.5:4000 --room notes\n  esbt-edit addresses forget --all --room notes",
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			if all == (len(args) > 0) {
				return usagef("name the addresses to forget, or give --all")
			}
			places := make([]string, len(args))
			for i, arg := range args {
				addr, err := transport.ParsePeer(arg)
				if err != nil {
					return usageError{err}
				}
				places[i] = addr.String()
			}
			return g.withRoster(func(r roomRoster) error { return forgetAddresses(cmd.OutOrStdout(), r, places) })
		},
	}
	g.roomOrFolderFlag(cmd)
	cmd.Flags().BoolVar(&all, "all", false, "forget every address")
	return cmd
}

// forgetAddresses forgets each host:port for both transports, or with none, everything. One that is unknown stops it all.
func forgetAddresses(out io.Writer, r roomRoster, places []string) error {
	placeOf := func(e addressbook.Entry) string {
		addr, _ := transport.ParsePeer(e.Address) // the book has checked it
		return addr.String()
	}
	book, err := addressbook.Read(r.ledger, time.Now())
	if err != nil {
		return err
	}
	gate, err := addressbook.ReadGate(r.ledger, time.Now())
	if err != nil {
		return err
	}
	for _, place := range places {
		if !slices.Contains(gate.Addrs, place) && !slices.ContainsFunc(book, func(e addressbook.Entry) bool { return placeOf(e) == place }) {
			return fmt.Errorf("the room does not remember %s: `esbt-edit addresses` lists what it does", place)
		}
	}
	forgotten, err := addressbook.Forget(r.ledger, time.Now(), func(e addressbook.Entry) bool {
		return len(places) == 0 || slices.Contains(places, placeOf(e))
	})
	if err != nil {
		return err
	}
	for _, e := range forgotten {
		fmt.Fprintln(out, "Forgot", safetext.Line(e.Address))
	}
	var kept []string
	for _, address := range gate.Addrs {
		if len(places) == 0 || slices.Contains(places, address) {
			fmt.Fprintln(out, "Forgot", safetext.Line(address))
		} else {
			kept = append(kept, address)
		}
	}
	if len(kept) == len(gate.Addrs) {
		return nil
	}
	gate.Addrs = kept
	return gate.Write(r.ledger)
}
