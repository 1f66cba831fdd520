/** Points from GPX and KML. A library parses the XML, and hands over each coordinate as the text that the file has. */
import sax from 'sax';
import { UsageError } from '../../core/errors.ts';
import { MAX_NESTING } from '../text-file.ts';
import type { NumberReader } from './numbers.ts';

const GPX_POINTS = ['wpt', 'trkpt', 'rtept'];
const KML_SHAPES = ['LineString', 'Polygon', 'LinearRing'];

const withoutPrefix = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Hears of the elements of one format. `path` has their names, from the root down to the element itself. */
interface Format {
  open(path: readonly string[], attributes: Readonly<Record<string, string>>, line: number): void;
  close?(path: readonly string[], text: string, line: number): void;
}

function gpx(numbers: NumberReader): Format {
  return {
    open(path, { lon = '', lat = '' }, line) {
      if (GPX_POINTS.includes(path[path.length - 1]) && !path.includes('extensions')) numbers.add(lon, lat, line, true);
    },
  };
}

function kml(numbers: NumberReader): Format {
  const { points } = numbers;
  let seenBefore = 0;
  let location: Record<string, string> = {};
  const addTuple = (text: string, separator: RegExp, line: number): void => {
    const fields = text.split(separator).map((field) => field.trim());
    // A decimal comma adds a field, and a second position shows as a blank within the altitude.
    if (
      text !== '' &&
      (fields.length < 2 || fields.length > 3 || /\s/.test(fields[2] ?? '') || fields[0] + fields[1] === '')
    )
      throw new UsageError(
        `line ${line}: ${JSON.stringify(text.slice(0, 60))} is not one longitude, latitude and altitude. KML needs decimal points.`,
      );
    numbers.add(fields[0], fields[1] ?? '', line, true);
  };
  return {
    open(path, _, line) {
      const name = path[path.length - 1];
      if (name === 'Placemark') seenBefore = points.count + points.unlocated;
      if (KML_SHAPES.includes(name) && path.includes('Placemark'))
        throw new UsageError(
          `line ${line} has a ${name}. Only points and tracks are keys: export its vertices or its centre.`,
        );
    },
    close(path, text, line) {
      const [parent, name] = path.slice(-2);
      if (name === 'coordinates' && parent === 'Point') addTuple(text, /,/, line);
      else if (name === 'coord' && parent === 'Track') addTuple(text, /\s+/, line);
      else if (parent === 'Location') location[name] = text;
      else if (name === 'Location' && !path.includes('Track')) {
        numbers.add(location.longitude ?? '', location.latitude ?? '', line, true);
        location = {};
      } else if (name === 'Placemark' && seenBefore === points.count + points.unlocated) points.unlocated++;
    },
  };
}

export function readXml(text: string, numbers: NumberReader): void {
  const parser = sax.parser(true);
  const path: string[] = [];
  let format: Format | undefined;
  let content = '';
  const line = (): number => parser.line + 1;
  parser.onerror = ({ message }) => {
    throw new UsageError(`line ${line()}: it is truncated or is not XML: ${message.split('\n')[0]}`);
  };
  parser.onopentag = ({ name, attributes }) => {
    if (path.push(withoutPrefix(name)) > MAX_NESTING)
      throw new UsageError(`line ${line()}: it is nested more than ${MAX_NESTING} deep, which is the limit`);
    if (path.length === 1) {
      if (path[0] !== 'gpx' && path[0] !== 'kml')
        throw new UsageError(`it is XML with the root <${path[0]}>, and only GPX and KML are read`);
      format = path[0] === 'gpx' ? gpx(numbers) : kml(numbers);
      numbers.points.notes.add(`it is read as ${path[0].toUpperCase()}`);
    }
    content = '';
    format?.open(path, attributes as Record<string, string>, line());
  };
  parser.ontext = parser.oncdata = (more) => {
    content += more;
  };
  parser.onclosetag = () => {
    format?.close?.(path, content.trim(), line());
    path.pop();
  };
  parser.write(text).close();
  numbers.end(() => undefined);
}
