import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.analysis.Analyzer;
import org.objectweb.asm.tree.analysis.AnalyzerException;
import org.objectweb.asm.tree.analysis.BasicVerifier;

/**
 * Has HotSpot or ASM check class files on all cores, and prints how many pass.
 *
 * <p>Usage: {@code Peers hotspot|asm INPUT...}. No code of the inputs runs.
 */
public class Peers {
    record Entry(String name, byte[] bytes) {}

    public static void main(String[] arguments) throws IOException {
        List<Entry> entries = new ArrayList<>();
        for (int i = 1; i < arguments.length; i++) read(Path.of(arguments[i]), entries);
        Stream<Entry> all = entries.parallelStream();
        Stream<Entry> passed = arguments[0].equals("asm")
                ? all.filter(Peers::analyze) : all.filter(new Loader(entries)::link);
        System.out.println(passed.count() + " of " + entries.size());
    }

    static void read(Path input, List<Entry> entries) throws IOException {
        if (Files.isDirectory(input)) {
            try (Stream<Path> files = Files.walk(input)) {
                for (Path file : files.filter(Files::isRegularFile).sorted().toList()) read(file, entries);
            }
        } else if (input.toString().endsWith(".jar")) {
            try (ZipFile zip = new ZipFile(input.toFile())) {
                for (ZipEntry entry : Collections.list(zip.entries())) {
                    String name = entry.getName();
                    if (!name.endsWith(".class") || name.startsWith("META-INF/")) continue;
                    name = name.substring(0, name.length() - ".class".length());
                    entries.add(new Entry(name.replace('/', '.'), zip.getInputStream(entry).readAllBytes()));
                }
            }
        } else if (input.toString().endsWith(".class")) {
            byte[] bytes = Files.readAllBytes(input);
            entries.add(new Entry(input.getFileName().toString().replace(".class", ""), bytes));
        }
    }

    /** ASM's cheapest analysis: kinds of values only, with no class hierarchy. */
    static boolean analyze(Entry entry) {
        try {
            ClassNode node = new ClassNode();
            new ClassReader(entry.bytes).accept(node, ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
            for (MethodNode method : node.methods) new Analyzer<>(new BasicVerifier()).analyze(node.name, method);
            return true;
        } catch (AnalyzerException | RuntimeException refused) {
            return false;
        }
    }

    static class Loader extends ClassLoader {
        static {
            registerAsParallelCapable();
        }

        final Map<String, byte[]> classes = new HashMap<>();

        Loader(List<Entry> entries) {
            super(ClassLoader.getPlatformClassLoader());
            for (Entry entry : entries) classes.putIfAbsent(entry.name, entry.bytes);
        }

        /** Looking for a method that no class has links the class, and loads nothing more. */
        boolean link(Entry entry) {
            try {
                Class<?> type = Class.forName(entry.name, false, this);
                MethodHandles.privateLookupIn(type, MethodHandles.lookup())
                        .findStatic(type, "no such method", MethodType.methodType(void.class));
                return false;
            } catch (NoSuchMethodException linked) {
                return true;
            } catch (ReflectiveOperationException | LinkageError | RuntimeException refused) {
                return false;
            }
        }

        @Override
        protected Class<?> findClass(String name) throws ClassNotFoundException {
            byte[] bytes = classes.get(name);
            if (bytes == null) throw new ClassNotFoundException(name);
            return defineClass(name, bytes, 0, bytes.length);
        }
    }
}
