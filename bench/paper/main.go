// Command paper repeats the experiments of the ESBT paper: its workloads beside
// Logoot and LSEQ, and its tables of base and depth.
package main

import (
	"flag"
	"fmt"
	"log"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
)

func main() {
	docs := flag.String("docs", "", "rewrite the tables and charts in this `folder`")
	flag.Parse()
	log.SetFlags(0)
	page := figures.Page{Docs: *docs}
	must(publishWorkloads(page, fmt.Sprintf("Measured on %s.", figures.Machine())))
	must(publishDepths(page))
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
