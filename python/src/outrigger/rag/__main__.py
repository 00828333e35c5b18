from outrigger.rag._cli import main

raise SystemExit(main())
