export const REPORT_STYLE: string = `
.report { --paper: #fff; --ink: #1c2330; --faint: #5b6675; --rule: #d9dee6; --tint: #f4f6f9; --alert: #9a4a00; --alert-tint: #fff4e5;
  max-width: 1200px; margin: 0 auto; padding: 1.5rem 1rem 3rem;
  color: var(--ink); font: 16px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
@media screen and (prefers-color-scheme: dark) {
  .report { --paper: #14181f; --ink: #e4e8ee; --faint: #9aa5b4; --rule: #333c49; --tint: #1d232c; --alert: #ffb866; --alert-tint: #33260f }
}
.report h1 { font-size: 1.8rem; margin: 0 }
.report h2 { font-size: 1.3rem; margin: 2.2rem 0 .8rem; padding-bottom: .2rem; border-bottom: 1px solid var(--rule) }
.report h3 { font-size: 1.05rem; margin: 1.4rem 0 .5rem }
.report h4 { font-size: .95rem; margin: 0; text-align: center }
.report p { margin: .3rem 0 }
.report .formula { font: 1.15rem/1.5 "STIX Two Text", Cambria, Georgia, serif; margin: .6rem 0 }
.report .faint, .report figcaption { color: var(--faint); font-size: .88rem }
.report .warning { background: var(--alert-tint); border-left: 3px solid var(--alert);
  padding: .4rem .7rem; margin: .5rem 0; font-size: .92rem }
.report .doubtful { color: var(--alert) }
.report .scroll { overflow-x: auto; margin: .6rem 0 }
.report table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .92rem; overflow-wrap: normal }
.report th, .report td { padding: .25rem .7rem; text-align: left; white-space: nowrap }
.report td .faint { display: block; min-width: 18rem; white-space: normal }
.report th { border-bottom: 2px solid var(--rule); font-weight: 600 }
.report tbody tr:nth-child(even) { background: var(--tint) }
.report .figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 330px), 1fr));
  gap: 1.4rem 1rem; margin: 1rem 0 }
.report figure { margin: 0; break-inside: avoid }
.report figure svg { width: 100%; height: auto; background: none; font-size: 12px }
.report figcaption { text-align: center }
.report .legend { display: flex; flex-wrap: wrap; gap: .1rem .8rem; justify-content: center; align-items: center; font-size: .82rem }
.report .legend i { display: inline-block; width: .7em; height: .7em; border-radius: 50%; margin-right: .35em }
.report .legend b { width: 9rem; height: .7rem; print-color-adjust: exact }
.report details { border-top: 1px solid var(--rule); padding: .5rem 0 }
.report summary { cursor: pointer; font-weight: 600 }
.report pre { background: var(--tint); padding: .7rem; overflow: auto; max-height: 24rem; font-size: .82rem }
`;
